"""The arithmetic Asian, against a Laplace inversion in high precision and the expansion in low volatility."""

import math

import mpmath as mp
import pytest

import mlmcx as mx
from mlmcx.exact import exact_price


def geman_yor(carry, volatility, strike):
    """The undiscounted call for unit spot and maturity: "Bessel processes, Asian options, and perpetuities"."""
    with mp.workdps(40):
        variance = mp.mpf(volatility) ** 2
        nu, x = 2 * carry / variance - 1, 2 / (variance * strike)
        shift = max(0, 2 + 2 * nu)

        def transform(p):
            p += shift
            mu = mp.sqrt(2 * p + nu**2)
            a = (mu - nu) / 2 - 1
            return x**a * mp.gammaprod([mu - a + 1], [mu + 1]) * mp.hyp1f1(a, mu + 1, -x) / (p * (p - 2 - 2 * nu))

        time = variance / 4
        return float(mp.exp(shift * time) * mp.invertlaplace(transform, time, method="talbot", degree=64) / time)


@pytest.mark.parametrize(
    ("carry", "volatility", "moneyness"),
    [
        (0.05, 0.2, 1),
        (0, 0.3, 0.7),
        (1e-12, 0.3, 2),
        (-0.5, 0.5, 1.1),
        (0, 1, 0.01),
        (3, 1, 0.3),
        (-8, 2, 1),
        (0.1, 2.5, 100),
        (0.05, 5, 0.02),
        (-1, 5, 1e6),
        (20, 3, 1),
        (-50, 4, 1.2),
        (0, 10, 1),
    ],
)
def test_agrees_with_the_laplace_transform(carry, volatility, moneyness):
    mean = math.expm1(carry) / carry if carry else 1
    model = mx.GBM(spot=1, rate=0, dividend=-carry, volatility=volatility)
    value = exact_price(model, mx.Asian(strike=moneyness * mean, maturity=1))
    assert value == pytest.approx(geman_yor(carry, volatility, moneyness * mean), abs=1e-10 * mean)


@pytest.mark.parametrize("volatility", [1e-7, 1e-5, 1e-3])
@pytest.mark.parametrize("score", [-2, 0, 1])
def test_low_volatility_follows_the_edgeworth_expansion(volatility, score):
    """Without carry the average's second and third cumulants start with σ²/3 and 2σ⁴/5."""
    deviation = volatility / math.sqrt(3)
    skewness = 0.4 * volatility**4 / deviation**3
    expected = deviation * float(mp.npdf(score) * (1 + skewness * score / 6) - score * mp.ncdf(-score))
    option = mx.Asian(strike=1 + score * deviation, maturity=1)
    value = exact_price(mx.GBM(spot=1, rate=0, volatility=volatility), option)
    assert value == pytest.approx(expected, abs=volatility**3 + 1e-15)


@pytest.mark.parametrize("volatility", [0, 1e-90, 1e-7, 0.4])
@pytest.mark.parametrize("strike", [0, 1e-9, 90, 120, 1e9])
def test_parity_and_the_geometric_bound(volatility, strike):
    model = mx.GBM(spot=100, rate=-0.01, dividend=0.04, volatility=volatility)
    call, put = (exact_price(model, mx.Asian(strike=strike, maturity=3, kind=kind)) for kind in ("call", "put"))
    assert call - put == pytest.approx(math.exp(0.03) * (100 * math.expm1(-0.15) / -0.15 - strike), rel=1e-12)
    assert call >= exact_price(model, mx.Asian(strike=strike, maturity=3, average="geometric"))
    assert put <= exact_price(model, mx.Asian(strike=strike, maturity=3, average="geometric", kind="put")) + 1e-8
