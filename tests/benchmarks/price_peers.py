"""`price` against other libraries, on one thread each, with every side's real error over several seeds.

A peer that cannot choose its own steps and paths is given, free of charge, the cheapest that meet the tolerance.
"""

import math
import time
import warnings
from functools import partial

import numpy as np
import pyfeng
import qmcpy
import QuantLib as ql
from timing import heading, ratio

import mlmcx as mx
from stated import build, read

GILES = read("giles")
GBM, ASIAN, DIGITAL = build(GILES["models"]["gbm"]), *(build(GILES["contracts"][name]) for name in ("asian", "digital"))
HESTON, CALL = build(read("weak_mlmc")["models"]["2"]), build(GILES["contracts"]["european"])
STEPS = 16  # the bias of QE is about 2e-4 with 8 steps, and 1e-4 with 12
POINTS = 2**15 - 1


def measure(name, pricer, exact, seeds):
    """Print the median time and the real error, and return the time."""
    errors, times = [], []
    for seed in range(1, seeds + 1):
        started = time.perf_counter()
        errors.append(float(pricer(seed)) - exact)
        times.append(time.perf_counter() - started)
    seconds, error = np.median(times), math.hypot(*errors) / math.sqrt(seeds)
    print(f"{name:<58}{1e3 * seconds:10.2f} ms   error {error:.1e} ({seeds:2} seeds)", end="", flush=True)
    return seconds


def race(title, model, contract, rmse, peers):
    heading(f"{title} to {rmse:g}")
    exact = mx.exact_price(model, contract)
    ours = measure("mlmcx price", lambda seed: mx.price(model, contract, rmse=rmse, seed=seed, workers=1), exact, 50)
    print()
    for name, pricer, seeds, target in peers:
        speed_up = measure(name, pricer, exact, seeds) / ours
        print(ratio(speed_up, target) if target else f"{speed_up:8.2f} times")


def qmcpy_asian(rmse, seed):
    option = qmcpy.FinancialOption(
        qmcpy.DigitalNetB2(seed=seed, replications=32), option="ASIAN", volatility=GBM.volatility,
        start_price=GBM.spot, strike_price=ASIAN.strike, interest_rate=GBM.rate, t_final=ASIAN.maturity,
    )  # fmt: skip
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return np.squeeze(qmcpy.CubMLQMC(option, rmse_tol=rmse).integrate()[0])


def pyfeng_call(steps, paths, seed):
    """Andersen's QE scheme, with PyFENG's conditioning, antithetic paths and correction of the forward."""
    batches = math.ceil(paths / 2**14)  # it is quickest in batches that stay in the cache
    engine = pyfeng.HestonMcAndersen2008(
        HESTON.v0, vov=HESTON.sigma, rho=HESTON.rho, mr=HESTON.kappa, theta=HESTON.theta, intr=HESTON.rate,
        n_path=2 * math.ceil(paths / batches / 2), dt=CALL.maturity / steps, rn_seed=seed,
    )  # fmt: skip
    engine.correct_fwd = True
    return np.mean([engine.price(CALL.strike, HESTON.spot, CALL.maturity) for _ in range(batches)])


def quantlib_call(numbers, steps, paths, seed):
    today, count = ql.Date(1, 1, 2025), ql.Actual365Fixed()
    ql.Settings.instance().evaluationDate = today
    rate, dividend = (ql.YieldTermStructureHandle(ql.FlatForward(today, r, count)) for r in (HESTON.rate, 0.0))
    spot = ql.QuoteHandle(ql.SimpleQuote(HESTON.spot))
    process = ql.HestonProcess(rate, dividend, spot, HESTON.v0, HESTON.kappa, HESTON.theta, HESTON.sigma, HESTON.rho)
    option = ql.VanillaOption(ql.PlainVanillaPayoff(ql.Option.Call, CALL.strike), ql.EuropeanExercise(today + 365))
    option.setPricingEngine(
        ql.MCEuropeanHestonEngine(
            process, numbers, timeSteps=steps, antitheticVariate=numbers == "pr", requiredSamples=paths, seed=seed
        )
    )
    return option.NPV()


def tuned(name, pricer, steps, rmse, seeds, target):
    """Give a pseudo-random peer the paths for which its variance is 3/4 of the mean square error allowed."""
    variance = 4096 * np.var([pricer(steps, 4096, seed) for seed in range(100, 200)], ddof=1)
    paths = math.ceil(variance / (0.75 * rmse**2))
    return f"{name}, {steps} steps, {paths:,} paths", partial(pricer, steps, paths), seeds, target


def main():
    race("Giles's Asian", GBM, ASIAN, 1e-5, [("QMCPy CubMLQMC, Sobol'", partial(qmcpy_asian, 1e-5), 5, 100)])
    peers = [
        tuned("PyFENG QE", pyfeng_call, STEPS, 1e-4, 20, 100),
        tuned("QuantLib QE, antithetic", partial(quantlib_call, "pr"), STEPS, 1e-4, 5, 500),
        (f"QuantLib QE, Sobol, {STEPS} steps, {POINTS:,} points", partial(quantlib_call, "ld", STEPS, POINTS), 5, None),
    ]
    race("The call on the weak MLMC paper's second set", HESTON, CALL, 1e-4, peers)
    thesis = mx.Sampler(GBM, DIGITAL, noise=mx.Sobol())
    peer = ("mlmcx mlqmc, as in the thesis", lambda seed: mx.mlqmc(thesis, rmse=1e-5, seed=seed, workers=1), 5, 10)
    race("Giles's digital", GBM, DIGITAL, 1e-5, [peer])


if __name__ == "__main__":
    main()
