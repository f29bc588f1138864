"""The compiled Heston schemes of Al Gerbi, Jourdain and Clément, level by level against plain NumPy."""

import dataclasses

import numpy as np
import plain_heston
import pytest

import mlmcx as mx
from stated import build, read

NOTE = read("nv_note")
SETS = {name: build(row) for name, row in NOTE["models"].items()}
PUT = build(NOTE["contracts"]["put"])
SEED = 1

# Nothing is 0 or 1 and v0 is not θ, so that no term can hide.
GENERIC = mx.Heston(spot=1.1, rate=0.04, dividend=0.07, v0=0.12, kappa=1.5, theta=0.07, sigma=0.55, rho=-0.6)
GENERIC_PUT = mx.European(strike=1.2, maturity=1.5, kind="put")

ESTIMATORS = {
    "six paths": (mx.NinomiyaVictoir(), plain_heston.ninomiya_victoir, {"swap": True, "flip": True}),
    "plain coupling": (mx.NinomiyaVictoir(antithetic=False), plain_heston.ninomiya_victoir, {}),
    "Giles-Szpruch": (mx.GilesSzpruch(), plain_heston.giles_szpruch, {"swap": True}),
    "no twin": (mx.GilesSzpruch(antithetic=False), plain_heston.giles_szpruch, {}),
    "Euler": (mx.Euler(), plain_heston.euler, {}),
}


def assert_same_mean(first, second):
    error = np.sqrt(first.var() / first.size + second.var() / second.size)
    assert abs(first.mean() - second.mean()) < 4.5 * error


def assert_same_mean_and_variance(first, second):
    assert_same_mean(first, second)
    assert_same_mean((first - first.mean()) ** 2, (second - second.mean()) ** 2)


@pytest.mark.parametrize("level", [1, 3])
@pytest.mark.parametrize(("model", "put"), [(GENERIC, GENERIC_PUT), (SETS["C"], PUT)], ids=["generic", "C"])
@pytest.mark.parametrize("name", ESTIMATORS)
def test_corrections_match_plain_numpy(name, model, put, level):
    scheme, step, paths = ESTIMATORS[name]
    fine, coarse = mx.Sampler(model, put, scheme=scheme).sample(level, 200_000, seed=SEED)
    expected = plain_heston.corrections(step, model, put, level, 50_000, np.random.default_rng(SEED), **paths)
    assert_same_mean_and_variance(fine - coarse, expected)


@pytest.mark.parametrize(
    ("scheme", "step", "flip"),
    [
        (mx.NinomiyaVictoir(), plain_heston.ninomiya_victoir, False),
        (mx.NinomiyaVictoir(average_coarsest=True), plain_heston.ninomiya_victoir, True),
        (mx.GilesSzpruch(), plain_heston.giles_szpruch, False),
        (mx.Euler(), plain_heston.euler, False),
    ],
    ids=["one order", "both orders", "Giles-Szpruch", "Euler"],
)
def test_level_zero_matches_plain_numpy(scheme, step, flip):
    payoffs, _ = mx.Sampler(GENERIC, GENERIC_PUT, scheme=scheme).sample(0, 500_000, seed=SEED)
    expected = plain_heston.corrections(step, GENERIC, GENERIC_PUT, 0, 500_000, np.random.default_rng(SEED), flip=flip)
    assert_same_mean_and_variance(payoffs, expected)


def test_averaging_both_orders_on_level_zero_keeps_the_mean_and_lowers_the_variance():
    one, both = (
        mx.Sampler(SETS["E"], PUT, scheme=mx.NinomiyaVictoir(average_coarsest=average)).sample(0, 10**6, seed=SEED)[0]
        for average in (False, True)
    )
    assert_same_mean(one, both)
    assert both.var() < 0.97 * one.var()


@pytest.mark.parametrize("name", ESTIMATORS)
def test_levels_telescope(name):
    sampler = mx.Sampler(GENERIC, GENERIC_PUT, scheme=ESTIMATORS[name][0])
    assert abs(mx.convergence(sampler, levels=range(4), samples=300_000, seed=SEED).consistency).max() < 4.5


@pytest.mark.parametrize("name", SETS)
def test_the_put_has_its_fourier_price(name):
    price = NOTE["prices"][name]
    assert mx.exact_price(SETS[name], PUT) == pytest.approx(price, abs=5e-7)
    estimate = mx.mlmc(mx.Sampler(SETS[name], PUT, scheme=mx.NinomiyaVictoir()), rmse=2e-4, seed=SEED)
    assert estimate.value == pytest.approx(price, abs=4 * 2e-4)


def test_the_boundary_of_the_domain_is_allowed():
    model = dataclasses.replace(SETS["E"], sigma=0.4)  # 4κθ = σ², but for rounding
    variance = mx.Terminal(payoff=lambda state: state[1], maturity=1)
    fine, coarse = mx.Sampler(model, variance, scheme=mx.NinomiyaVictoir(antithetic=False)).sample(3, 50_000, seed=SEED)
    assert min(fine.min(), coarse.min()) >= 0


def test_beyond_the_boundary_it_refuses_and_names_the_remedy():
    model = dataclasses.replace(SETS["E"], sigma=0.401)
    with pytest.raises(ValueError, match=r"NinomiyaVictoir needs 4·kappa·theta ≥ sigma².*ExactVariance"):
        mx.Sampler(model, PUT, scheme=mx.NinomiyaVictoir())
    assert mx.Sampler(model, PUT).scheme == mx.ExactVariance()
