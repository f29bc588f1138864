"""Every one-factor estimator converges to the exact price, and its levels telescope. Rates are tested apart."""

import dataclasses
import math

import numpy as np
import pytest

import mlmcx as mx

SEED = 1
# Unlike the paper's, none of these is 0 or 1, so a missing factor shows.
MODEL = mx.GBM(spot=50, rate=0.12, dividend=0.05, volatility=0.25)
MATURITY = 1.5
SCHEMES = {
    "euler": mx.Euler(),
    "milstein": mx.Milstein(),
    "log-euler": mx.Euler(log=True),
    "log-milstein": mx.Milstein(log=True),
}


def contracts_of(kind):
    terms = {"kind": kind, "maturity": MATURITY}
    lowest, highest = 44, 58
    yield "european", mx.European(strike=52, **terms)
    yield "digital", mx.Digital(strike=52, cash=10, **terms)
    yield "arithmetic", mx.Asian(strike=52, **terms)
    yield "geometric", mx.Asian(strike=52, average="geometric", **terms)
    yield "floating", mx.Lookback(**terms)
    yield "floating-seasoned", mx.Lookback(extremum=lowest if kind == "call" else highest, **terms)
    yield "fixed", mx.Lookback(strike=52, **terms)
    yield "fixed-seasoned", mx.Lookback(strike=52, extremum=highest if kind == "call" else lowest, **terms)
    for knock, barrier in {"down-out": 41, "down-in": 41, "up-out": 68, "up-in": 68}.items():
        yield knock, mx.Barrier(strike=52, barrier=barrier, knock=knock, **terms)
        yield f"{knock}-rebate", mx.Barrier(strike=52, barrier=barrier, knock=knock, rebate=6, **terms)


CONTRACTS = {f"{name}-{kind}": contract for kind in ("call", "put") for name, contract in contracts_of(kind)}
BARRIERS = [name for name, contract in CONTRACTS.items() if isinstance(contract, mx.Barrier)]

each_scheme = pytest.mark.parametrize("scheme", SCHEMES.values(), ids=SCHEMES)


def assert_converges(sampler, rmse):
    # The bias and the standard error are each at most rmse/√2, so this leaves 4.6 standard errors.
    estimate = mx.mlmc(sampler, rmse=rmse, seed=SEED)
    assert estimate.value == pytest.approx(mx.exact_price(sampler.model, sampler.contract), abs=4 * rmse)


@each_scheme
@pytest.mark.parametrize("name", CONTRACTS)
def test_limit_with_bridges(name, scheme):
    assert_converges(mx.Sampler(MODEL, CONTRACTS[name], scheme=scheme), rmse=0.025)


@each_scheme
@pytest.mark.parametrize("name", [name for name in CONTRACTS if name not in BARRIERS])
def test_limit_without_smoothing(name, scheme):
    assert_converges(mx.Sampler(MODEL, CONTRACTS[name], scheme=scheme, smoothing="none"), rmse=0.04)


@each_scheme
@pytest.mark.parametrize("name", BARRIERS)
def test_limit_of_a_barrier_watched_only_at_the_steps(name, scheme):
    """Its bias falls like √h, too slowly to wait for. Broadie, Glasserman and Kou give that term: the barrier moves."""
    contract, level, count = CONTRACTS[name], 6, 50_000
    shift = 0.5826 * MODEL.volatility * math.sqrt(MATURITY / 2**level)
    moved = contract.barrier * math.exp(shift if contract.barrier > MODEL.spot else -shift)
    expected = mx.exact_price(MODEL, dataclasses.replace(contract, barrier=moved))
    fine, _ = mx.Sampler(MODEL, contract, scheme=scheme, smoothing="none").sample(level, count, seed=SEED)
    first_order_bias = 0.02
    assert fine.mean() == pytest.approx(expected, abs=4.5 * fine.std() / math.sqrt(count) + first_order_bias)


@pytest.mark.parametrize("name", [name for name in CONTRACTS if not name.startswith("arithmetic")])
def test_bridges_in_the_logarithm_are_exact_on_one_step(name):
    """With no bias to allow for, this sees small things, such as when within a step a rebate is paid."""
    sampler = mx.Sampler(MODEL, CONTRACTS[name], scheme=mx.Milstein(log=True))
    study = mx.convergence(sampler, levels=[0], samples=2_000_000, seed=SEED)
    assert study.mean[0] == pytest.approx(mx.exact_price(MODEL, sampler.contract), abs=4.5 * study.std_error[0] + 1e-9)


@each_scheme
@pytest.mark.parametrize("smoothing", ["bridge", "none"])
@pytest.mark.parametrize("name", CONTRACTS)
def test_coarse_payoff_has_the_mean_of_the_fine_one_below(name, smoothing, scheme):
    """Giles's (5). A wrong coarse payoff shows most on the longest steps."""
    sampler = mx.Sampler(MODEL, CONTRACTS[name], scheme=scheme, smoothing=smoothing)
    assert np.abs(mx.convergence(sampler, levels=range(3), samples=100_000, seed=SEED).consistency).max() < 5


@pytest.mark.parametrize("kind", ["call", "put"])
@pytest.mark.parametrize(
    ("elasticity", "scheme"),
    [(elasticity, scheme) for elasticity in (0, 0.5, 0.8, 1.2) for scheme in ("euler", "milstein")]
    + [(1.2, "log-euler"), (1.2, "log-milstein")],
)
def test_limit_under_cev(elasticity, scheme, kind):
    model = mx.CEV(spot=50, rate=0.12, dividend=0.05, volatility=0.25 * 50 ** (1 - elasticity), elasticity=elasticity)
    assert_converges(mx.Sampler(model, CONTRACTS[f"european-{kind}"], scheme=SCHEMES[scheme]), rmse=0.02)


@pytest.mark.parametrize("kind", ["call", "put"])
@pytest.mark.parametrize("scheme", ["euler", "milstein"])
@pytest.mark.parametrize("elasticity", [0.25, 0.5])
def test_limit_under_cev_when_many_paths_are_absorbed(elasticity, scheme, kind):
    model = mx.CEV(spot=1, rate=0.05, volatility=0.9, elasticity=elasticity)
    ruined = mx.Sampler(model, mx.Terminal(payoff=lambda s: 1.0 * (s == 0), maturity=2), scheme=SCHEMES[scheme])
    assert ruined.sample(6, 2000, seed=SEED)[0].mean() > 0.15
    option = mx.European(strike=0.8, maturity=2, kind=kind)
    assert_converges(mx.Sampler(model, option, scheme=SCHEMES[scheme]), rmse=3e-3)
