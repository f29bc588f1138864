"""Measure the claims of "On Multilevel Quasi-Monte Carlo Methods" over many seeds, which takes about two minutes.

With --write, the result replaces data/thesis_measurements.json. tests/papers/test_thesis.py uses the same functions on
fewer seeds.
"""

import argparse
import json
import re
import sys
from pathlib import Path

import numpy as np

import mlmcx as mx

sys.path.append(str(Path(__file__).parents[1]))
from stated import DATA, build, read

THESIS, GILES = read("thesis"), read("giles")
MODEL = build(GILES["models"]["gbm"])
CONTRACTS = {name: build(GILES["contracts"][name]) for name in THESIS["rmses"]}
NOISES = {"bridge": mx.Sobol(), "pca": mx.Sobol(construction="pca"), "lattice": mx.Lattice()}
SEEDS = range(400)

METHOD = {
    "runs": "mlqmc with the models and contracts of giles.json and the tolerances and levels of thesis.json. Each "
    "measurement is [value, standard error over the seeds]; a list of them follows the contract's tolerances.",
    "exponent": "The mean over seeds of the least-squares slope of log cost on -log rmse. bridge and pca use Sobol' "
    "points, and lattice uses the bridge. one_seed_spread is the standard deviation of one seed's slope.",
    "cost": "The mean cost in fine time steps, for Sobol' points with the bridge.",
    "lattice_over_sobol": "The geometric mean over seeds of the ratio of the two costs, both with the bridge.",
    "real_error_over_rmse": "The root-mean-square distance from the exact price, over the tolerance. The next two "
    "split it: the mean error over the tolerance, and the spread of the values over the standard error they report.",
    "cost_over_unmixed": "For each threshold, the geometric mean of the cost over that of the same seed without one.",
    "best_is_8_or_16": "The share of seeds on which one of these is strictly cheaper than 32, 64 and no threshold.",
    "heston": "Ninomiya-Victoir with Sobol' points and the bridge, for the call on set 2 of weak_mlmc.json.",
}


def estimates(sampler, rmses, seeds):
    """A row of independent runs for each seed, one to each tolerance."""
    return [
        [
            mx.mlqmc(sampler, rmse=rmse, seed=len(rmses) * seed + index, workers=1, **THESIS["levels"])
            for index, rmse in enumerate(rmses)
        ]
        for seed in seeds
    ]


def contract_estimates(name, noise, seeds, rmses=None):
    return estimates(mx.Sampler(MODEL, CONTRACTS[name], noise=noise), rmses or THESIS["rmses"][name], seeds)


def heston_estimates(seeds):
    paper = read("weak_mlmc")
    model, call = build(paper["models"]["2"]), build(paper["contracts"]["call"])
    sampler = mx.Sampler(model, call, scheme=mx.NinomiyaVictoir(), noise=mx.Sobol())
    return estimates(sampler, THESIS["rmses"]["european"], seeds)


def field(runs, name):
    return np.array([[getattr(estimate, name) for estimate in row] for row in runs])


def exponents(runs, rmses):
    """One for each seed."""
    return -np.polyfit(np.log(rmses), np.log(field(runs, "cost")).T, 1)[0]


def mixture_costs(name, threshold, seeds):
    runs = contract_estimates(name, mx.Sobol(threshold=threshold), seeds, [THESIS["mixture"]["rmse"]])
    return field(runs, "cost")[:, 0]


def mean(samples):
    """With its standard error, over the first axis."""
    return np.stack([samples.mean(axis=0), samples.std(axis=0, ddof=1) / np.sqrt(len(samples))], axis=-1)


def geometric_mean(samples):
    logarithm, error = mean(np.log(samples)).T
    return np.stack([np.exp(logarithm), np.exp(logarithm) * error], axis=-1)


def root_mean_square(samples):
    square, error = mean(samples**2).T
    return np.stack([np.sqrt(square), error / (2 * np.sqrt(square))], axis=-1)


def measure_contract(name):
    rmses = THESIS["rmses"][name]
    runs = {label: contract_estimates(name, noise, SEEDS) for label, noise in NOISES.items()}
    slopes = {label: exponents(rows, rmses) for label, rows in runs.items()}
    cost = field(runs["bridge"], "cost")
    errors = field(runs["bridge"], "value") - mx.exact_price(MODEL, CONTRACTS[name])
    reported = root_mean_square(field(runs["bridge"], "std_error"))[:, 0]
    unmixed = mixture_costs(name, None, SEEDS)
    mixed = {threshold: mixture_costs(name, threshold, SEEDS) for threshold in THESIS["mixture"]["thresholds"]}
    early_wins = np.minimum(mixed[8], mixed[16]) < np.minimum.reduce([mixed[32], mixed[64], unmixed])
    return {
        "exponent": {label: mean(each) for label, each in slopes.items()},
        "one_seed_spread": {label: each.std(ddof=1) for label, each in slopes.items()},
        "cost": mean(cost),
        "lattice_over_sobol": geometric_mean(field(runs["lattice"], "cost") / cost),
        "real_error_over_rmse": root_mean_square(errors / rmses),
        "real_bias_over_rmse": mean(errors / rmses),
        "real_spread_over_reported": root_mean_square((errors - errors.mean(axis=0)) / reported),
        "cost_over_unmixed": {threshold: geometric_mean(each / unmixed) for threshold, each in mixed.items()},
        "best_is_8_or_16": mean(early_wins),
    }


def as_json(value):
    """Four significant figures, and each list of numbers on one line."""

    def rounded(item):
        if isinstance(item, dict):
            return {key: rounded(each) for key, each in item.items()}
        if isinstance(item, np.ndarray):
            return [rounded(each) for each in item]
        return float(f"{item:.4g}") if isinstance(item, float) else item

    text = json.dumps(rounded(value), indent=2)
    return re.sub(r"\[\n[^{}\"]*\]", lambda match: json.dumps(json.loads(match[0])), text) + "\n"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--write", action="store_true", help="replace data/thesis_measurements.json")
    write = parser.parse_args().write
    text = as_json(
        {
            "command": "python tests/benchmarks/thesis_claims.py --write",
            "seeds": len(SEEDS),
            "method": METHOD,
            "results": {name: measure_contract(name) for name in CONTRACTS},
            "heston": {"exponent": mean(exponents(heston_estimates(SEEDS), THESIS["rmses"]["european"]))},
        }
    )
    print(text, end="")
    if write:
        (DATA / "thesis_measurements.json").write_text(text, encoding="utf-8")


if __name__ == "__main__":
    main()
