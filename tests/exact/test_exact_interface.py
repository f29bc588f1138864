"""Recorded prices, refusals, and what holds for every model and contract."""

import math
import random
import subprocess
import sys
from dataclasses import replace

import pytest

import mlmcx as mx
from mlmcx.exact import exact_price
from stated import build, read

MARKET = {"spot": 1, "rate": 0.05}
GBM = mx.GBM(**MARKET, volatility=0.2)
HESTON = mx.Heston(**MARKET, v0=0.04, kappa=2, theta=0.04, sigma=0.3, rho=-0.7)
CALL = mx.European(strike=1, maturity=1)


def rows(name):
    recorded = read(name)
    return [row for row in recorded if (row["model"]["type"], row["contract"]["type"]) != ("Heston", "Asian")]


def price_of(row):
    return exact_price(build(row["model"]), build(row["contract"]))


@pytest.mark.parametrize("row", rows("literature_prices"), ids=lambda row: row["source"].split(",")[0])
def test_prices_in_the_literature(row):
    assert price_of(row) == pytest.approx(row["value"], abs=row["tolerance"])


@pytest.mark.parametrize("row", rows("edge_cases"), ids=lambda row: row["why"])
def test_edge_cases_to_their_nine_digits(row):
    assert price_of(row) == pytest.approx(row["value"], rel=1e-8)


@pytest.mark.parametrize(
    ("model", "contract"),
    [
        (HESTON, mx.Asian(strike=1, maturity=1)),
        (mx.CEV(**MARKET, volatility=0.2, elasticity=0.5), mx.Lookback(maturity=1)),
        (mx.LocalVolatility(**MARKET, volatility=lambda s, t: 0.2), CALL),
        (mx.SDE(initial=[1], drift=lambda x, t: [0], diffusion=[lambda x, t: [1]]), CALL),
        (GBM, mx.Terminal(payoff=abs, maturity=1)),
    ],
)
def test_no_formula_points_to_simulation(model, contract):
    with pytest.raises(ValueError, match=rf"no formula .*{type(contract).__name__}.*{type(model).__name__}.* price\("):
        exact_price(model, contract)


@pytest.mark.parametrize(
    ("model", "contract", "name"), [(CALL, GBM, "model"), (mx.GBM, CALL, "model"), (GBM, "call", "contract")]
)
def test_wrong_type_is_named(model, contract, name):
    with pytest.raises(TypeError, match=f"^{name} must be"):
        exact_price(model, contract)


@pytest.mark.parametrize(
    ("model", "contract", "message"),
    [
        (GBM, mx.Lookback(maturity=1, extremum=2), "extremum"),
        (replace(GBM, volatility=20), mx.Asian(strike=1, maturity=1), "up to 10"),
        (replace(GBM, rate=5), mx.Asian(strike=1, maturity=30), "up to 50"),
        (replace(GBM, dividend=-5), replace(CALL, maturity=365), "overflows"),
    ],
)
def test_impossible_request_is_explained(model, contract, message):
    with pytest.raises(ValueError, match=message):
        exact_price(model, contract)


def test_importing_does_not_load_scipy():
    code = "import sys, mlmcx.exact; print('scipy' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"


@pytest.mark.parametrize("family", ["GBM", "CEV", "Heston"])
def test_no_arbitrage_on_extreme_inputs(family):
    """A put's value is convex in the strike, with the digital as its slope, so the digital brackets a put spread."""
    rng = random.Random(1)

    def size(low, high):
        return rng.choice([0, 1e-200, 1e-12, 1e-7]) if rng.random() < 0.25 else 10 ** rng.uniform(low, high)

    for _ in range(120):
        market = {"spot": 10 ** rng.uniform(-3, 4), "rate": rng.uniform(-0.1, 0.3)}
        market["dividend"] = market["rate"] + rng.choice([-1, 1]) * size(-3, -0.7)
        if family == "GBM":
            model = mx.GBM(**market, volatility=size(-3, 1))
        elif family == "CEV":
            elasticity = abs(1 + rng.choice([-1, 1]) * size(-4, 1.5))
            model = mx.CEV(**market, volatility=size(-3, 1) * market["spot"] ** (1 - elasticity), elasticity=elasticity)
        else:
            variance = {"v0": size(-4, 0), "theta": size(-4, 0), "kappa": size(-2, 2), "sigma": size(-3, 1)}
            model = mx.Heston(**market, **variance, rho=rng.choice([-1, 1, rng.uniform(-1, 1)]))
        maturity = 10 ** rng.uniform(-3, 1.5)
        low = model.spot * math.exp(model.carry * maturity + rng.gauss(0, 1) * 10 ** rng.uniform(-3, 1))
        high = low * 1.001
        puts, digitals = (
            [exact_price(model, option(strike=strike, maturity=maturity, kind="put")) for strike in (low, high)]
            for option in (mx.European, mx.Digital)
        )
        cash = math.exp(-model.rate * maturity)
        assert type(puts[0]) is float
        assert 0 <= digitals[0] <= cash, (model, maturity, low)
        slope = (puts[1] - puts[0]) / (high - low)
        assert digitals[0] - 1e-8 * cash <= slope <= digitals[1] + 1e-8 * cash, (model, maturity, low)
