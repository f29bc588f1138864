"""CEV, against quadrature of its transition density and the cases with elementary answers."""

import math

import mpmath as mp
import pytest
import QuantLib as ql

import mlmcx as mx
from mlmcx.exact import exact_price


@pytest.mark.parametrize("elasticity", [0, 0.3, 0.5, 0.9, 1.2, 2, 4])
@pytest.mark.parametrize("volatility", [0.03, 0.2, 0.8])
@pytest.mark.parametrize("strike", [70, 101, 150])
def test_put_agrees_with_quantlib(elasticity, volatility, strike):
    coefficient = volatility * 100 ** (1 - elasticity)
    today = ql.Settings.instance().evaluationDate
    option = ql.VanillaOption(ql.PlainVanillaPayoff(ql.Option.Put, strike), ql.EuropeanExercise(today + 720))
    curve = ql.YieldTermStructureHandle(ql.FlatForward(today, 0.03, ql.Actual360()))
    option.setPricingEngine(ql.AnalyticCEVEngine(100, coefficient, elasticity, curve))
    model = mx.CEV(spot=100, rate=0.03, dividend=0.03, volatility=coefficient, elasticity=elasticity)
    value = exact_price(model, mx.European(strike=strike, maturity=2, kind="put"))
    assert value == pytest.approx(option.NPV(), abs=1e-9)


@pytest.mark.parametrize(
    ("elasticity", "volatility", "carry"),
    [(0, 0.8, 0.1), (0.5, 0.3, -0.1), (0.5, 0.02, 0.05), (1.5, 1, 0.1), (3, 0.4, 0)],
)
def test_calls_integrate_the_density(elasticity, volatility, carry):
    """Cox, "The constant elasticity of variance option pricing model", in the variable that is a Bessel process."""
    power, strike = 1 - elasticity, 1.1
    clock = mp.quad(lambda t: (volatility * mp.exp(-power * carry * t)) ** 2, [0, 2])
    start, index = 1 / (abs(power) * mp.sqrt(clock)), -1 / (2 * power)

    def density(r):
        return r * (r / start) ** index * mp.exp(-(r**2 + start**2) / 2) * mp.besseli(abs(index), r * start)

    forward = mp.exp(2 * carry)
    region = [start * (strike / forward) ** power, start + 12 if power > 0 else 0]
    call = abs(mp.quad(lambda r: (forward * (r / start) ** (1 / power) - strike) * density(r), region))
    model = mx.CEV(spot=1, rate=0, dividend=-carry, volatility=volatility, elasticity=elasticity)
    assert exact_price(model, mx.European(strike=strike, maturity=2)) == pytest.approx(float(call), abs=1e-12)
    digital = abs(mp.quad(density, region))
    assert exact_price(model, mx.Digital(strike=strike, maturity=2)) == pytest.approx(float(digital), abs=1e-12)


@pytest.mark.parametrize("offset", [0, 2e-16, -1e-12, 1e-9, -1e-6, 1e-4])
@pytest.mark.parametrize("volatility", [0, 1e-7, 0.2, 3])
@pytest.mark.parametrize("contract", [mx.European, mx.Digital])
def test_continuous_at_elasticity_one(offset, volatility, contract):
    option = contract(strike=1.02, maturity=1)
    value = exact_price(mx.CEV(spot=1, rate=0.05, volatility=volatility, elasticity=1 + offset), option)
    expected = exact_price(mx.GBM(spot=1, rate=0.05, volatility=volatility), option)
    assert value == pytest.approx(expected, abs=abs(offset) + 1e-14)


@pytest.mark.parametrize("volatility", [1e-7, 1e-4, 0.02, 0.025, 0.1])
def test_elasticity_zero_far_from_absorption_is_bachelier(volatility):
    model = mx.CEV(spot=1, rate=0, volatility=volatility, elasticity=0)
    expected = volatility * float(mp.npdf(1) - mp.ncdf(-1))
    assert exact_price(model, mx.European(strike=1 + volatility, maturity=1)) == pytest.approx(expected, abs=1e-14)


def test_strike_zero_shows_absorption_and_the_bubble():
    """Elasticity 0 is Brownian motion, and 2 the reciprocal of a three-dimensional Bessel process."""
    expected = math.erf(1 / math.sqrt(2))
    brownian, bubble = (mx.CEV(spot=1, rate=0, volatility=1, elasticity=elasticity) for elasticity in (0, 2))
    assert exact_price(brownian, mx.Digital(strike=0, maturity=1)) == pytest.approx(expected, abs=1e-14)
    assert exact_price(brownian, mx.European(strike=0, maturity=1)) == 1
    assert exact_price(bubble, mx.Digital(strike=0, maturity=1)) == 1
    assert exact_price(bubble, mx.European(strike=0, maturity=1)) == pytest.approx(expected, abs=1e-14)
