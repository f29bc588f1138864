"""The rates and costs that Al Gerbi, Jourdain and Clément state in their slides and their implementation note."""

import dataclasses

import numpy as np
import pytest

import mlmcx as mx
from stated import assert_claim, build, read

SLIDES, NOTE = read("nv_slides"), read("nv_note")
SETS = {name: build(row) for name, row in NOTE["models"].items()}
PUT = build(NOTE["contracts"]["put"])
SEED = 1

CLARK_CAMERON = mx.SDE(
    initial=[0, 0], drift=lambda x, t: [0, 0], diffusion=[lambda x, t: [1, 0], lambda x, t: [0, x[0]]],
    flows=[lambda x, t, w: [x[0] + w, x[1]], lambda x, t, w: [x[0], x[1] + x[0] * w]], drift_flow=lambda x, t, h: x,
)  # fmt: skip
COSINE = mx.Terminal(payoff=lambda x: np.cos(x[1]), maturity=1)
CALL = mx.Terminal(payoff=lambda x: np.maximum(x[1] - 0.5, 0), maturity=1)
FINAL_VARIANCE = mx.Terminal(payoff=lambda state: state[1], maturity=1)

far_from_zero = pytest.mark.parametrize("name", ["A", "B"])


def alpha(model, scheme, levels, samples, contract=PUT):
    """Mean corrections are as small as 1e-6, which independent samples could not resolve in the time."""
    sampler = mx.Sampler(model, contract, scheme=scheme, noise=mx.Sobol())
    return mx.convergence(sampler, levels=levels, samples=samples, seed=SEED).alpha


def beta(model, scheme, levels, samples, contract=PUT):
    return mx.convergence(mx.Sampler(model, contract, scheme=scheme), levels=levels, samples=samples, seed=SEED).beta


def test_the_slides_use_the_same_problems_as_the_note():
    assert SLIDES["models"].items() <= NOTE["models"].items()
    assert SLIDES["contracts"] == NOTE["contracts"]


@pytest.mark.parametrize(("name", "samples"), [("A", 2**20), ("B", 2**22)])
def test_weak_order_two(name, samples):
    assert_claim(NOTE, f"alpha.{name}", alpha(SETS[name], mx.NinomiyaVictoir(), range(2, 5), samples))


@pytest.mark.parametrize("name", SETS)
def test_beta_of_six_paths(name):
    assert_claim(NOTE, f"beta.{name}", beta(SETS[name], mx.NinomiyaVictoir(), range(3, 7), 200_000))


@far_from_zero
def test_beta_of_the_plain_coupling(name):
    observed = beta(SETS[name], mx.NinomiyaVictoir(antithetic=False), range(4, 8), 20_000)
    assert_claim(SLIDES, "beta.plain.heston", observed)


@pytest.mark.parametrize(
    ("model", "component", "levels", "key"),
    [
        (SETS["A"], 0, range(4, 9), "strong.heston"),
        (SETS["B"], 0, range(4, 9), "strong.heston"),
        (CLARK_CAMERON, 1, range(4, 9), "strong.clark_cameron"),
    ],
    ids=["A", "B", "Clark-Cameron"],
)
def test_strong_order_one_half(model, component, levels, key):
    study = mx.strong_convergence(
        model, mx.NinomiyaVictoir(), maturity=1, levels=levels, samples=10_000, component=component, seed=SEED
    )
    assert_claim(SLIDES, key, study.order)


def test_weak_order_two_on_a_general_system():
    assert_claim(SLIDES, "alpha.clark_cameron", alpha(CLARK_CAMERON, mx.NinomiyaVictoir(), range(1, 4), 2**17, COSINE))


@pytest.mark.parametrize(
    ("antithetic", "contract", "key"),
    [(False, COSINE, "beta.plain.clark_cameron"), (True, COSINE, "beta.clark_cameron"), (True, CALL, "beta.kink")],
)
def test_beta_on_a_general_system(antithetic, contract, key):
    scheme = mx.NinomiyaVictoir(antithetic=antithetic)
    assert_claim(SLIDES, key, beta(CLARK_CAMERON, scheme, range(3, 8), 10_000, contract))


@pytest.mark.parametrize("scheme", [mx.NinomiyaVictoir(), mx.GilesSzpruch()], ids=["six paths", "Giles-Szpruch"])
def test_the_antithetic_average_cancels_the_levy_area_exactly(scheme):
    linear = mx.Terminal(payoff=lambda x: x[1], maturity=1)
    fine, coarse = mx.Sampler(CLARK_CAMERON, linear, scheme=scheme).sample(4, 1000, seed=SEED)
    assert fine.std() > 0.5
    np.testing.assert_allclose(fine, coarse, rtol=0, atol=1e-7)


@far_from_zero
def test_rates_of_giles_szpruch(name):
    model, levels = SETS[name], range(5, 9)
    assert_claim(NOTE, "giles_szpruch.alpha", alpha(model, mx.GilesSzpruch(), range(3, 7), 2**19))
    assert_claim(NOTE, "giles_szpruch.beta", beta(model, mx.GilesSzpruch(), levels, 40_000))
    assert_claim(NOTE, "giles_szpruch.beta.plain", beta(model, mx.GilesSzpruch(antithetic=False), levels, 20_000))


def test_weak_order_of_euler():
    model = dataclasses.replace(SETS["A"], v0=4 * SETS["A"].theta)
    assert_claim(NOTE, "euler.alpha", alpha(model, mx.Euler(), range(3, 7), 2**17))


@far_from_zero
def test_beta_of_euler(name):
    assert_claim(NOTE, "euler.beta", beta(SETS[name], mx.Euler(), range(5, 9), 20_000))


@pytest.mark.parametrize(("name", "document"), [("A", SLIDES), ("B", NOTE)], ids=["A", "B"])
def test_cost_times_squared_tolerance_is_flat(name, document):
    sampler = mx.Sampler(SETS[name], PUT, scheme=mx.NinomiyaVictoir())
    study = mx.complexity(sampler, rmses=[1e-3, 5e-4, 2e-4, 1e-4, 5e-5], seed=SEED)
    assert_claim(document, "exponent", study.exponent)
    scaled = study.rmses**2 * study.cost
    assert scaled.max() < 1.5 * scaled.min()


def test_fewer_levels_and_less_work_than_giles_szpruch():
    finest, work = {}, {}
    for scheme, weight in ((mx.NinomiyaVictoir, 5), (mx.GilesSzpruch, 2.5)):
        rows = mx.mlmc(mx.Sampler(SETS["B"], PUT, scheme=scheme()), rmse=5e-5, seed=SEED).levels
        finest[scheme], work[scheme] = rows[-1].level, rows[0].cost + weight * sum(row.cost for row in rows[1:])
    assert_claim(NOTE, "levels_saved", finest[mx.GilesSzpruch] - finest[mx.NinomiyaVictoir])
    assert_claim(NOTE, "work_ratio", work[mx.GilesSzpruch] / work[mx.NinomiyaVictoir])


def final_variances(scheme, level):
    return mx.Sampler(SETS["E"], FINAL_VARIANCE, scheme=scheme).sample(level, 50_000, seed=SEED)[0]


def test_the_variance_is_never_negative():
    lowest = min(final_variances(mx.NinomiyaVictoir(antithetic=False), level).min() for level in range(7))
    assert_claim(NOTE, "lowest_variance", lowest)


def test_the_variance_of_giles_szpruch_can_be_negative():
    assert_claim(NOTE, "giles_szpruch.negative", np.mean(final_variances(mx.GilesSzpruch(antithetic=False), 2) < 0))
