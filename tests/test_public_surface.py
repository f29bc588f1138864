"""What the package promises as a whole: documented names, examples that run, layers, and a light import."""

import ast
import doctest
import importlib
import importlib.util
import inspect
import subprocess
import sys
from pathlib import Path

import pytest

import mlmcx as mx

PACKAGE = Path(mx.__file__).parent

# A module may import from its own layer and those below it.
LAYERS = [
    {"__init__", "__main__", "cli"},
    {"pricing"},
    {"studies"},
    {"estimators"},
    {"sampler", "level_function", "path_hierarchy", "hierarchy", "ledger", "workers", "exact"},
    {"models", "contracts", "schemes", "noise", "quasi_noise", "system_steps", "user_functions"},
    {"kernels", "tables", "display", "regression", "seeds", "_checks"},
]
DEPTH = {part: depth for depth, layer in enumerate(LAYERS) for part in layer}
FINANCE = {"models", "contracts", "schemes", "sampler", "path_hierarchy", "exact"}


def dotted(path):
    return ".".join(("mlmcx", *path.relative_to(PACKAGE).with_suffix("").parts))


def part_of(module):
    """The file or folder, directly in the package, that holds this module or name."""
    name = [*module.split("."), "__init__"][1]
    return name if (PACKAGE / name).is_dir() or (PACKAGE / f"{name}.py").exists() else "__init__"


def imported_parts(path):
    """Also those imported inside a function, or only for type checking."""
    names = []
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            base = importlib.util.resolve_name("." * node.level + (node.module or ""), dotted(path).rpartition(".")[0])
            names += [f"{base}.{alias.name}" for alias in node.names]
    return {part_of(name) for name in names if name.split(".")[0] == "mlmcx"}


SOURCES = sorted(PACKAGE.rglob("*.py"))
IMPORTS = {(dotted(path), part) for path in SOURCES for part in imported_parts(path)}
WITH_EXAMPLES = [dotted(path).removesuffix(".__init__") for path in SOURCES if b">>> " in path.read_bytes()]


def test_all_lists_exactly_the_public_names():
    names = {name for name, value in vars(mx).items() if not name.startswith("_") and not inspect.ismodule(value)}
    assert sorted(mx.__all__) == sorted(names)


@pytest.mark.parametrize("name", mx.__all__)
def test_a_public_name_has_a_docstring_with_an_example(name):
    assert doctest.DocTestParser().get_examples(getattr(mx, name).__doc__)


@pytest.mark.parametrize("module", WITH_EXAMPLES)
def test_the_examples_run(module):
    failed, attempted = doctest.testmod(importlib.import_module(module), verbose=False)
    assert attempted and not failed


def test_every_module_has_a_layer():
    assert {part_of(dotted(path)) for path in SOURCES} == DEPTH.keys()


def test_imports_point_down():
    assert ("mlmcx.pricing.__init__", "estimators") in IMPORTS
    assert not {(module, part) for module, part in IMPORTS if DEPTH[part] < DEPTH[part_of(module)]}


def test_no_simulation_imports_the_exact_prices():
    assert {part_of(module) for module, part in IMPORTS if part == "exact"} == {"__init__", "cli", "exact"}


def test_estimators_know_nothing_of_finance():
    assert not {(module, part) for module, part in IMPORTS if part_of(module) == "estimators" and part in FINANCE}


def test_importing_and_simulating_load_neither_scipy_nor_matplotlib(tmp_path):
    program = """
import sys, mlmcx as mx
print(mx.price(mx.GBM(spot=1, rate=0.05, volatility=0.2), mx.Asian(strike=1, maturity=1), rmse=1e-3))
print(sorted({"numpy", "scipy", "matplotlib", "tqdm"} & sys.modules.keys()))
"""
    done = subprocess.run([sys.executable, "-X", "utf8", "-c", program], cwd=tmp_path, capture_output=True, check=True)
    assert done.stdout.splitlines()[-1] == b"['numpy']"


def test_the_package_ships_its_types_and_the_declarations_for_compiled_extensions():
    kernels = PACKAGE / "kernels"
    assert (PACKAGE / "py.typed").exists() and (kernels / "core.pxd").exists()
    for stub in kernels.glob("*.pyi"):
        compiled = importlib.import_module(dotted(stub))
        declared = [node for node in ast.parse(stub.read_bytes()).body if hasattr(node, "name")]
        assert declared and all(hasattr(compiled, node.name) for node in declared), stub.name
    assert (kernels / "moments.pyi").exists()
