"""Typed Cython kernels. Data moves one way, a block of paths at a time: noise → scheme → payoff → moments."""

from importlib.util import find_spec

if find_spec(f"{__name__}.coupling") is None:
    raise ImportError(
        "mlmcx's Cython kernels are not built here: this is a source checkout. Run `pip install -e .` in it to build "
        "them in place, or `pip install .` and start Python from another folder."
    )
