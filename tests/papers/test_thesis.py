"""The results of "On Multilevel Quasi-Monte Carlo Methods", each as a mean over seeds."""

import functools

import numpy as np
import pytest
from benchmarks import thesis_claims as measure
from benchmarks.thesis_claims import CONTRACTS, MODEL, NOISES, THESIS

import mlmcx as mx
from stated import assert_claim, build, read

SEED = 1
RMSES = THESIS["rmses"]
EUROPEAN = mx.Sampler(MODEL, CONTRACTS["european"], noise=mx.Sobol())


def seeds(count):
    return range(SEED * count, (SEED + 1) * count)


@functools.cache
def runs(name, noise):
    return measure.contract_estimates(name, NOISES[noise], seeds(32))


def log_cost_ratios(name, noise):
    """Over Sobol' points with the bridge, for each tolerance."""
    return np.log(measure.field(runs(name, noise), "cost") / measure.field(runs(name, "bridge"), "cost")).mean(axis=0)


@pytest.mark.parametrize("construction", ["bridge", "pca"])
@pytest.mark.parametrize("name", CONTRACTS)
def test_exponent(name, construction):
    assert_claim(THESIS, f"p.{construction}.{name}", measure.exponents(runs(name, construction), RMSES[name]).mean())


@pytest.mark.parametrize("noise", NOISES)
@pytest.mark.parametrize("name", CONTRACTS)
def test_the_runs_behind_the_exponents_reach_the_exact_price(name, noise):
    """A low cost proves nothing alone. The bound allows for the stopping rule's optimism, which is tested below."""
    errors = measure.field(runs(name, noise), "value") - mx.exact_price(MODEL, CONTRACTS[name])
    assert np.sqrt(np.mean((errors / RMSES[name]) ** 2)) < 1.8


def test_pca_and_the_bridge_cost_about_the_same():
    assert_claim(THESIS, "pca_over_bridge", np.exp(np.mean([log_cost_ratios(name, "pca") for name in CONTRACTS])))


def test_weak_order_is_one_and_qmc_gains_most_on_coarse_levels():
    study = mx.convergence(EUROPEAN, levels=range(1, 9), samples=32 * 4096, seed=SEED)
    gain = study.variance / study.variance_by_points[4096]
    assert_claim(THESIS, "alpha", study.alpha)
    assert_claim(THESIS, "coarse_gain", gain[:2].mean() / gain[-2:].mean())


def test_qmc_on_one_level_has_an_exponent_near_two():
    rmses = RMSES["european"]
    costs = [mx.complexity(EUROPEAN, rmses=rmses, seed=seed, workers=1).single_level_cost for seed in seeds(16)]
    assert_claim(THESIS, "p.one_level", -np.polyfit(np.log(rmses), np.log(costs).mean(axis=0), 1)[0])


def test_qmc_saves_little_on_the_digital():
    independent = mx.mlmc(mx.Sampler(MODEL, CONTRACTS["digital"]), rmse=RMSES["digital"][-1], seed=SEED)
    quasi_cost = measure.field(runs("digital", "bridge"), "cost")[:, -1].mean()
    assert_claim(THESIS, "digital_saving", independent.cost / quasi_cost)


@pytest.mark.parametrize("name", ["european", "barrier"])
def test_the_stopping_rule_is_optimistic(name):
    rmse = THESIS["error_rmse"]
    values = measure.field(measure.contract_estimates(name, mx.Sobol(), seeds(400), [rmse]), "value")
    errors = values - mx.exact_price(MODEL, CONTRACTS[name])
    assert_claim(THESIS, f"rmse.{name}", np.sqrt(np.mean(errors**2)) / rmse)


def test_our_lattice_has_a_better_exponent_than_the_one_quoted():
    assert_claim(THESIS, "p.lattice", measure.exponents(runs("european", "lattice"), RMSES["european"]).mean())


def test_sobol_points_beat_the_lattice_except_sometimes_on_the_digital():
    others = [log_cost_ratios(name, "lattice").mean() for name in CONTRACTS if name != "digital"]
    assert_claim(THESIS, "lattice.others", np.exp(min(others)))
    assert_claim(THESIS, "lattice.digital", np.exp(log_cost_ratios("digital", "lattice").min()))


def mixed_over_pure(names, thresholds):
    pure, *mixed = (
        np.log([measure.mixture_costs(name, threshold, seeds(96)) for name in names]).mean()
        for threshold in (None, *thresholds)
    )
    return np.exp(min(mixed) - pure)


def test_mixing_leaves_the_european_and_the_asian_alone():
    assert_claim(THESIS, "mixture.easy", mixed_over_pure(["european", "asian"], [8]))


def test_a_threshold_of_8_or_16_saves_nothing_on_the_others():
    assert_claim(THESIS, "mixture.hard", mixed_over_pure(["lookback", "barrier", "digital"], [8, 16]))


def test_ninomiya_victoir_with_sobol_points_on_heston():
    paper, estimates = read("weak_mlmc"), measure.heston_estimates(seeds(16))
    assert_claim(THESIS, "p.heston", measure.exponents(estimates, RMSES["european"]).mean())
    exact = mx.exact_price(build(paper["models"]["2"]), build(paper["contracts"]["call"]))
    assert np.sqrt(np.mean(((measure.field(estimates, "value") - exact) / RMSES["european"]) ** 2)) < 1.4


def test_the_recorded_exponents_lie_in_their_bands():
    recorded = read("thesis_measurements")
    for name in CONTRACTS:
        for construction in ("bridge", "pca"):
            assert_claim(THESIS, f"p.{construction}.{name}", recorded["results"][name]["exponent"][construction][0])
    assert_claim(THESIS, "p.lattice", recorded["results"]["european"]["exponent"]["lattice"][0])
    assert_claim(THESIS, "p.heston", recorded["heston"]["exponent"][0])
