"""The real error of `price` over many seeds, for the test and for the benchmark's table."""

import numpy as np

import mlmcx as mx
from stated import build, read

GILES = read("giles")
CALL = build(GILES["contracts"]["european"])

# A model, a contract, and a loose and a tight tolerance.
PROBLEMS = {
    **{
        f"GBM {name}": (build(GILES["models"]["gbm"]), build(row), 1e-3, 1e-6)
        for name, row in GILES["contracts"].items()
    },
    "CEV european": (mx.CEV(spot=1, rate=0.05, volatility=0.3, elasticity=0.5), CALL, 1e-3, 1e-5),
    "Heston, 4κθ > σ²": (build(read("weak_mlmc")["models"]["2"]), CALL, 1e-3, 1e-5),
    "Heston, 4κθ < σ²": (
        mx.Heston(spot=1, rate=0.05, v0=0.04, kappa=1, theta=0.04, sigma=0.5, rho=-0.7),
        CALL,
        1e-3,
        5e-5,
    ),
}


def real_error(model, contract, rmse, seeds):
    """The root-mean-square error as a share of the request, and the estimates."""
    estimates = [mx.price(model, contract, rmse=rmse, seed=seed, workers=1) for seed in seeds]
    errors = np.array([estimate.value for estimate in estimates]) - mx.exact_price(model, contract)
    return np.sqrt(np.mean(errors**2)) / rmse, estimates
