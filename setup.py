"""Build the Cython kernels. Everything else about the package is in pyproject.toml."""

import os
import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

# Without the two -fno flags a compiler must keep sqrt and comparisons scalar. Neither changes a result.
FLAGS = ["/O2"] if sys.platform == "win32" else ["-O3", "-g0", "-fno-math-errno", "-fno-trapping-math", "-fno-wrapv"]
MACROS = [("MLMCX_NO_CLONES", "1")] if os.environ.get("MLMCX_NO_CLONES") else []
DIRECTIVES = {"language_level": 3, "boundscheck": False, "wraparound": False, "cdivision": True, "auto_pickle": False}

kernels = [
    Extension(f"mlmcx.kernels.{source.stem}", [source.as_posix()], extra_compile_args=FLAGS, define_macros=MACROS)
    for source in sorted(Path("mlmcx/kernels").glob("*.pyx"))
]
setup(
    ext_modules=cythonize(kernels, build_dir="build/cython", compiler_directives=DIRECTIVES),
    # Objects left by a build with other macros look up to date, so never reuse them.
    options={"build_ext": {"parallel": os.cpu_count() or 1, "force": not {"-i", "--inplace"} & set(sys.argv)}},
)
