"""`pilot_mlmc` against the practical procedure in the implementation note of Al Gerbi, Jourdain and Clément."""

import math

import numpy as np
import pytest

import mlmcx as mx
from stated import assert_claim, build, read

NOTE = read("nv_note")
SETS = {name: build(row) for name, row in NOTE["models"].items()}
PUT = build(NOTE["contracts"]["put"])
PILOT = NOTE["pilot"]
SEED = 1

ALPHA, BETA, C1, C2, V0 = 1.5, 2.0, -0.3, 0.01, 0.04


def power_laws(level, count, rng):
    """Levels whose bias and variance are exactly the note's (1.8) and (1.9), about a limit of 1."""
    if level == 0:
        return rng.normal(1 + C1, math.sqrt(V0), count), np.zeros(count)
    coarse = np.full(count, 1 + C1 * 2 ** (-ALPHA * (level - 1)))
    return rng.normal(1 + C1 * 2 ** (-ALPHA * level), math.sqrt(C2 * 2 ** (-BETA * level)), count), coarse


def cost(level):
    return PILOT["weight"] * 2**level if level else 1


def finest_level(plan, rmse):
    """The note's (1.10)."""
    return math.ceil(math.log2(math.sqrt(2) * abs(plan.c1) / rmse) / plan.alpha)


def sample_sizes(plan, first_variance, rmse):
    """The note's (1.30) and (1.31)."""
    levels, weight = np.arange(1, plan.finest_level + 1), PILOT["weight"]
    total = math.sqrt(first_variance) + np.sqrt(plan.c2 * weight * 2 ** (levels * (1 - plan.beta))).sum()
    shares = [math.sqrt(first_variance), *np.sqrt(plan.c2 / (weight * 2 ** (levels * (plan.beta + 1))))]
    return np.ceil(2 / rmse**2 * total * np.array(shares))


@pytest.mark.parametrize("rmse", [5e-3, 1e-3])
def test_the_plan_follows_the_formulas(rmse):
    estimate = mx.pilot_mlmc(mx.LevelFunction(power_laws, cost=cost), rmse=rmse, seed=SEED)
    plan = estimate.plan
    assert (plan.alpha, plan.beta, plan.c1, plan.c2) == pytest.approx((ALPHA, BETA, C1, C2), rel=0.03)
    assert plan.finest_level == finest_level(plan, rmse)
    # The plan used the pilot's estimate of V0, whose standard error is 0.45%.
    assert plan.samples == pytest.approx(sample_sizes(plan, V0, rmse), rel=0.02, abs=1)
    assert plan.pilot_cost == PILOT["samples"] * sum(map(cost, range(PILOT["levels"] + 1)))
    assert all(row.samples >= planned for row, planned in zip(estimate.levels, plan.samples, strict=True))
    assert estimate.value == pytest.approx(1, abs=4 * rmse)


def test_the_plan_for_the_put():
    rmse = 1e-4
    estimate = mx.pilot_mlmc(mx.Sampler(SETS["B"], PUT, scheme=mx.NinomiyaVictoir()), rmse=rmse, seed=SEED)
    plan, first_variance = estimate.plan, estimate.levels[0].variance
    assert plan.finest_level == finest_level(plan, rmse)
    variances = [first_variance, *(plan.c2 * 2 ** (-plan.beta * np.arange(1, plan.finest_level + 1)))]
    assert sum(np.divide(variances, plan.samples)) == pytest.approx(rmse**2 / 2, rel=0.03)
    # The note counts paths alone. The library also counts the random numbers, which the six paths share.
    assert abs(np.log2(plan.samples / sample_sizes(plan, first_variance, rmse))).max() < 1
    assert estimate.converged
    assert estimate.value == pytest.approx(NOTE["prices"]["B"], abs=4 * rmse)


def test_the_real_error_is_within_the_tolerance():
    sampler, rmse = mx.Sampler(SETS["B"], PUT, scheme=mx.NinomiyaVictoir()), 5e-4
    values = np.array([mx.pilot_mlmc(sampler, rmse=rmse, seed=50 * SEED + run).value for run in range(50)])
    assert_claim(NOTE, "pilot.rmse", np.sqrt(np.mean((values - NOTE["prices"]["B"]) ** 2)) / rmse)


def test_it_warns_when_the_mean_corrections_are_noise():
    sampler, rmse = mx.Sampler(SETS["A"], PUT, scheme=mx.NinomiyaVictoir()), 2e-4
    with pytest.warns(mx.ConvergenceWarning, match="cannot tell the mean corrections from noise.*pilot_samples"):
        estimate = mx.pilot_mlmc(sampler, rmse=rmse, seed=SEED, pilot_samples=300)
    assert estimate.plan.alpha == mx.NinomiyaVictoir.weak_order
    assert estimate.value == pytest.approx(NOTE["prices"]["A"], abs=4 * rmse)
