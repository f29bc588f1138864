"""Heston, against QuantLib, the Riccati equations, and a case whose law is known."""

import math
import random
from dataclasses import replace

import numpy as np
import pytest
import QuantLib as ql
from scipy.integrate import solve_ivp
from scipy.stats import ncx2

import mlmcx as mx
from mlmcx.exact import exact_price
from mlmcx.exact.heston import log_moment

MODEL = mx.Heston(spot=1, rate=0.03, dividend=0.01, v0=0.09, kappa=1.5, theta=0.04, sigma=0.5, rho=-0.7)


def quantlib(model, option):
    today = ql.Settings.instance().evaluationDate
    curves = (
        ql.YieldTermStructureHandle(ql.FlatForward(today, r, ql.Actual360())) for r in (model.rate, model.dividend)
    )
    spot = ql.QuoteHandle(ql.SimpleQuote(model.spot))
    process = ql.HestonProcess(*curves, spot, model.v0, model.kappa, model.theta, model.sigma, model.rho)
    payoff = ql.PlainVanillaPayoff(getattr(ql.Option, option.kind.title()), option.strike)
    instrument = ql.VanillaOption(payoff, ql.EuropeanExercise(today + round(360 * option.maturity)))
    instrument.setPricingEngine(ql.AnalyticHestonEngine(ql.HestonModel(process), 1e-12, 1_000_000))
    return instrument.NPV()


@pytest.mark.parametrize("days", [1, 7, 90, 360, 3600, 10800])
def test_agrees_with_quantlib(days):
    rng = random.Random(days)
    for _ in range(20):
        variance = {"v0": rng.uniform(0.01, 0.3), "theta": rng.uniform(0.01, 0.3), "kappa": rng.uniform(0.1, 6)}
        model = replace(MODEL, **variance, sigma=rng.uniform(0.1, 2), rho=rng.uniform(-0.95, 0.95))
        strike = rng.lognormvariate(0, 0.4 * math.sqrt(days / 360))
        option = mx.European(strike=strike, maturity=days / 360, kind=rng.choice(["call", "put"]))
        assert exact_price(model, option) == pytest.approx(quantlib(model, option), abs=1e-10), (model, option)


@pytest.mark.parametrize("rho", [-1, 0.9, 1])
@pytest.mark.parametrize(("kappa", "sigma"), [(0, 1), (0.05, 2), (0.5, 1), (2, 1e-9), (1e-9, 1e-9)])
@pytest.mark.parametrize("maturity", [0.5, 30])
def test_moments_solve_the_riccati_equations(rho, kappa, sigma, maturity):
    """A logarithm on the wrong branch would be out by a multiple of 2π."""
    model = replace(MODEL, kappa=kappa, sigma=sigma, rho=rho)
    power = np.add.outer([0.02, 0.5, 0.98], 1j * np.array([0, 0.1, 0.5, 2, 10])).ravel()

    def slopes(_, state):
        b = state[: power.size]
        return np.append(power * (power - 1) / 2 + (rho * sigma * power - kappa) * b + (sigma * b) ** 2 / 2, kappa * b)

    solution = solve_ivp(slopes, (0, maturity), np.zeros(2 * power.size, complex), "DOP853", rtol=1e-11, atol=1e-13)
    expected = [model.v0, model.theta] @ solution.y[:, -1].reshape(2, -1)
    assert log_moment(model, maturity, power) == pytest.approx(expected, rel=1e-9, abs=1e-10)


@pytest.mark.parametrize("maturity", [1 / 365, 1, 30])
@pytest.mark.parametrize("strike", [0.5, 0.92, 1, 1.05, 3])
@pytest.mark.parametrize("v0", [0, 0.09])
def test_perfect_correlation_with_a_known_law(maturity, strike, v0):
    """With rho = 1, sigma = 1 and kappa = 1/2 the log-return is the final variance less a constant.

    That is a non-central χ², here with so few degrees that its transform decays only as the power -0.04.
    """
    model = mx.Heston(spot=1, rate=0, v0=v0, kappa=0.5, theta=0.04, sigma=1, rho=1)
    scale, decay = -math.expm1(-maturity / 2) / 2, math.exp(-maturity / 2)
    point, centrality = (math.log(strike) + v0 + 0.02 * maturity) / scale, v0 * decay / scale
    above = ncx2.sf(point, 0.08, centrality)
    # Weighting by the asset tilts that law into another of its kind, as 1 - 2 scale is the decay.
    call = ncx2.sf(point * decay, 0.08, centrality / decay) - strike * above
    assert exact_price(model, mx.Digital(strike=strike, maturity=maturity)) == pytest.approx(above, abs=1e-11)
    assert exact_price(model, mx.European(strike=strike, maturity=maturity)) == pytest.approx(call, abs=1e-11)


@pytest.mark.parametrize("sigma", [0, 1e-200, 1e-14, 1e-10, 1e-6])
@pytest.mark.parametrize(("v0", "kappa"), [(0.09, 1.5), (0.09, 0), (0, 1.5), (0, 0)])
@pytest.mark.parametrize("contract", [mx.European, mx.Digital])
def test_small_sigma_is_lognormal(sigma, v0, kappa, contract):
    variance = 0.04 + (v0 - 0.04) * -math.expm1(-2 * kappa) / (2 * kappa) if kappa else v0
    option = contract(strike=1.1, maturity=2, kind="put")
    expected = exact_price(mx.GBM(spot=1, rate=0.03, dividend=0.01, volatility=math.sqrt(variance)), option)
    value = exact_price(replace(MODEL, v0=v0, kappa=kappa, sigma=sigma), option)
    assert value == pytest.approx(expected, abs=sigma + 1e-13)


@pytest.mark.parametrize("maturity", [1 / 365, 1])
def test_far_strikes_are_worthless(maturity):
    for contract in (mx.European, mx.Digital):
        assert exact_price(MODEL, contract(strike=1e30, maturity=maturity)) == pytest.approx(0, abs=1e-12)
        for strike in (0, 1e-30):
            put = contract(strike=strike, maturity=maturity, kind="put")
            assert exact_price(MODEL, put) == pytest.approx(0, abs=1e-12)


def test_perfect_negative_correlation_bounds_the_asset():
    """The log-return over the forward is at most (v0 + kappa theta T) / sigma."""
    model, bound = replace(MODEL, rho=-1), math.exp(0.02 + (0.09 + 1.5 * 0.04) / 0.5)
    assert exact_price(model, mx.Digital(strike=bound * 1.0001, maturity=1)) == pytest.approx(0, abs=1e-12)
    assert exact_price(model, mx.Digital(strike=bound * 0.95, maturity=1)) > 0.01
