"""The choice of scheme, noise, smoothing and coarsest level for a problem.

It depends on the model and the contract alone, never on the tolerance, so that any estimate can be resumed.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..contracts import Asian, Barrier, Contract, Digital, European, Lookback
from ..models import CEV, GBM, SDE, Heston, LocalVolatility, Model
from ..quasi_noise import Sobol
from ..sampler import Sampler, check_problem, obstacle_to_hedging
from ..schemes import ExactVariance, GilesSzpruch, Milstein, SplitVariance, allows_splitting
from ..user_functions import Checked, naming_level
from .hedging import bounding_hedge, has_heavy_tail, regressed_hedge

LEAST_STRETCH = 1.4  # enough to make a payoff vanish at the ends of the first coordinate, where QMC is weakest
MOST_STRETCH = 4.0
DEEPEST_START = 10


class Method(NamedTuple):
    sampler: Sampler
    coarsest_level: int = 0
    extrapolate: bool = False


def choose_method(model: Model, contract: Contract) -> Method:
    check_problem(model, contract)
    if isinstance(model, GBM):
        return _for_gbm(model, contract)
    if isinstance(model, Heston):
        return _for_heston(model, contract)
    if isinstance(model, SDE):
        # One long step is the likeliest to leave its domain, and one longer than its time scale explodes.
        coarsest = _level_with(4, _stiffness(model) * contract.maturity)
        return Method(Sampler(model, contract, scheme=GilesSzpruch(), noise=Sobol()), coarsest)
    return _for_varying_volatility(model, contract)


def _stiffness(model: SDE) -> float:
    """The fastest rate at which the drift moves the state today: the spectral radius of its Jacobian."""
    today = np.array(model.initial)[:, None]
    nudges = 1e-6 * np.where(today[:, 0] == 0, 1, abs(today[:, 0]))
    with naming_level(0):
        drifts = Checked("drift", model.drift)(np.hstack([today, today + np.diag(nudges)]), 0.0)
    return float(abs(np.linalg.eigvals((drifts[:, 1:] - drifts[:, :1]) / nudges)).max())


def _for_gbm(model: GBM, contract: Contract) -> Method:
    """Steps in the logarithm are exact, as are the bridges between them: only the arithmetic average needs levels."""
    deviation = model.volatility * math.sqrt(contract.maturity)
    stretch, scheme = _stretch(model, contract, deviation), Milstein(log=True)
    if isinstance(contract, Digital):
        # Points that fall on either side of a jump can agree by accident. Two steps, the last one smoothed, have none.
        return Method(Sampler(model, contract, scheme=scheme, noise=Sobol(construction="cholesky", stretch=stretch)), 1)
    averaged = contract._averages_prices
    hedge = bounding_hedge(contract, model.spot) if deviation > (1.5 if averaged else 3) else 0
    sampler = Sampler(model, contract, scheme=scheme, noise=Sobol(stretch=stretch), hedge=hedge)
    return Method(sampler, _level_with(4 * deviation**2, abs(model.carry) * contract.maturity) if averaged else 0)


def _for_varying_volatility(model: CEV | LocalVolatility, contract: Contract) -> Method:
    if isinstance(model, CEV):
        volatility = model._percentage_volatility
    else:
        with naming_level(0):
            today = Checked("volatility", model.volatility)
            times = np.linspace(0, contract.maturity, 4, endpoint=False)
            volatility = max(abs(float(today(np.array([model.spot]), float(t))[0])) for t in times)
    deviation = volatility * math.sqrt(contract.maturity)
    sampler = Sampler(
        model,
        contract,
        scheme=Milstein(log=isinstance(model, CEV) and model.elasticity >= 1),
        noise=Sobol() if isinstance(contract, Digital) else Sobol(stretch=_stretch(model, contract, deviation)),
        smoothing="preintegration" if isinstance(contract, Digital) else "bridge",
    )
    if isinstance(model, CEV) and deviation > 1 and not obstacle_to_hedging(sampler):
        # Near an elasticity of 1 the tail is almost lognormal, and too heavy for a regression to see.
        hedge = regressed_hedge(sampler, 4) if model.elasticity < 0.75 else bounding_hedge(contract, model.spot)
        sampler = replace(sampler, hedge=hedge)
    # A local volatility may change between the times that a few long steps would see.
    least = 8 if isinstance(model, LocalVolatility) else 1
    coarsest = _level_with(least, 8 * deviation**2, 4 * abs(model.carry) * contract.maturity)
    # Absorption adds an error of another order, and extrapolation can remove only one.
    return Method(sampler, coarsest, not (isinstance(model, CEV) and model._may_be_absorbed(contract.maturity)))


def _for_heston(model: Heston, contract: Contract) -> Method:
    maturity = contract.maturity
    reverted = model.kappa * maturity
    share_of_v0 = -math.expm1(-reverted) / reverted if reverted > 0 else 1
    variance = model.theta + (model.v0 - model.theta) * share_of_v0
    extremal = isinstance(contract, Barrier | Lookback)
    sampler = Sampler(
        model,
        contract,
        scheme=SplitVariance() if allows_splitting(model) else ExactVariance(),
        noise=Sobol(stretch=min(_stretch(model, contract, math.sqrt(variance * maturity)), 2)),
        smoothing="conditional" if isinstance(contract, European | Digital) else "lamperti" if extremal else "bridge",
    )
    # Within a step the variance should neither revert far, nor move by many times its own size.
    roughness = min(model.sigma**2 * maturity / (8 * variance), 32) if variance > 0 else 0
    steps = max(4 if isinstance(contract, Digital) else 2, reverted, roughness, variance * maturity)
    # An extremum's first corrections vary almost as much as the payoff, so their levels would save nothing.
    coarsest = _level_with(4 * steps if extremal else steps)
    if has_heavy_tail(model, maturity, variance, model.rho**2 if sampler.smoothing == "conditional" else 1):
        sampler = replace(sampler, hedge=bounding_hedge(contract, model.spot))
    elif not isinstance(contract, Barrier):  # whose variance is in the corrections, which a hedge does not reduce
        sampler = replace(sampler, hedge=regressed_hedge(sampler, coarsest))
    return Method(sampler, coarsest)


def _stretch(model: GBM | CEV | LocalVolatility | Heston, contract: Contract, deviation: float) -> float:
    """Widen the first coordinate until whatever decides the payoff is within two of its deviations."""
    if deviation == 0 or (isinstance(contract, Barrier) and contract._out and contract._touched(model.spot)):
        return 1.0  # the payoff is a constant, to which weights would only add noise
    prices = [getattr(contract, name, None) for name in ("strike", "barrier", "extremum")]
    centre = math.log(model.spot) + model.carry * contract.maturity * (0.5 if isinstance(contract, Asian) else 1)
    distance = max((abs(math.log(level) - centre) for level in prices if level), default=0)
    if isinstance(contract, Asian):
        distance *= math.sqrt(3)  # an average has a third of the variance
    if isinstance(contract, Barrier | Lookback):
        distance += abs(centre - math.log(model.spot))  # an extremum need not follow the drift
    # A call's value lies a deviation further out than its probability.
    return round(min(max((distance / deviation + deviation) / 2, LEAST_STRETCH), MOST_STRETCH), 1)


def _level_with(*steps: float) -> int:
    """The first level with at least each of these numbers of steps."""
    return math.ceil(math.log2(min(max(1, *steps), 2**DEEPEST_START)))
