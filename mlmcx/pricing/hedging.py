"""How many forwards to sell against a payoff."""

import math
from dataclasses import replace

import numpy as np

from ..contracts import Asian, Barrier, Contract, European
from ..models import Heston
from ..quasi_noise import Sobol
from ..sampler import Sampler


def bounding_hedge(contract: Contract, spot: float) -> float:
    """The hedge that leaves a call bounded, or most nearly so. Any other would bring in the asset's heavy tail."""
    if isinstance(contract, European) or (isinstance(contract, Asian) and contract._averages_prices):
        return float(contract.kind == "call")
    if isinstance(contract, Barrier):
        # Of the paths that end very high, all cross an upper barrier, and about barrier/spot touch a lower one.
        mostly_hit = contract._up or contract.barrier > spot / 2
        return float(contract.kind == "call" and mostly_hit != contract._out)
    return 0


def regressed_hedge(sampler: Sampler, level: int) -> float:
    """The slope of the payoff on the forward, from a few paths. Any slope leaves the mean alone, so one seed serves."""
    # Without the stretch: its weights would pass for a slope, the more so the deeper the option is in the money.
    bare, hedged = (replace(sampler, noise=Sobol(), hedge=hedge).sample(level, 1024, seed=0)[0] for hedge in (0, 1))
    forwards = bare - hedged
    if forwards.std() < 1e-5 * sampler.model.spot:  # as given the variance path when ρ is 0: only rounding is left
        return 0
    return float(f"{np.mean((bare - bare.mean()) * forwards) / forwards.var():.2g}")


def has_heavy_tail(model: Heston, maturity: float, variance: float, share: float) -> bool:
    """Whether the price is widely spread, or its fourth moment is infinite by twice the maturity.

    `share` is how much of the asset's variance is sampled, and not integrated out.
    The time of that explosion is from Andersen and Piterbarg, "Moment explosions in stochastic volatility models".
    """
    if share * variance * maturity > (4 if model.rho < 0 else 1):  # a negative ρ thins the upper tail
        return True
    slope = 4 * model.rho * model.sigma - model.kappa
    discriminant = slope**2 - 12 * share * model.sigma**2
    if discriminant >= 0:
        return slope > 0 and 2 / slope < 2 * maturity  # a little early, as the exact time is at least 2/slope
    root = math.sqrt(-discriminant)
    return 2 * math.atan2(root, slope) / root < 2 * maturity
