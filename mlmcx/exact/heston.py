"""Europeans and digitals under Heston, by Fourier inversion of the moments of order between 0 and 1.

Those are finite for all parameters: Lewis, "A simple option formula for general jump-diffusion and other exponential
Lévy processes".
"""

import math

import numpy as np
from numpy.polynomial.polynomial import polyval

from ..contracts import Digital, European
from ..models import Heston
from . import lognormal
from .filon import Array, ComplexArray, integrate
from .lognormal import NEGLIGIBLE, log_ratio, present_values

_EXP_SERIES = [0.0, *(-((-1) ** n) / math.factorial(n + 1) for n in range(1, 12))]
_LOG_SERIES = [0.0, *(-((-1) ** n) / (n + 1) for n in range(1, 17))]


def price(model: Heston, option: European | Digital) -> float:
    maturity = option.maturity
    reversion = model.kappa * maturity
    remaining = -math.expm1(-reversion) / reversion if reversion else 1.0
    reverted = float(_exp_shortfall(np.array([reversion], dtype=np.complex128))[0].real)
    deviation = math.sqrt(maturity * (model.v0 * remaining + model.theta * reverted))
    if deviation < NEGLIGIBLE or model.sigma * maturity < 1e-17 * deviation or option.strike == 0:
        return lognormal.price(model, option, deviation)

    log_strike = log_ratio(option.strike, model.spot) - model.carry * maturity
    # Errors are multiplied by a power of strike / forward, which for far strikes this order keeps below e.
    margin = 1 / max(2, abs(log_strike))
    order = 1 - margin if log_strike > 0 else margin
    digital = isinstance(option, Digital)

    def log_integrand(u: Array) -> ComplexArray:
        power = order + 1j * u
        payoff: ComplexArray = np.log(power) if digital else np.log(power) + np.log(1 - power)
        return log_moment(model, maturity, power) - payoff

    # With rho = ±1 or little variance the integrand may decay as slowly as a power, hence the distant end.
    integral = integrate(log_integrand, log_strike, margin, 1e20 / min(deviation, 1)).real / math.pi
    asset, cash = present_values(model, maturity)
    if isinstance(option, Digital):
        above = min(max(math.exp(-order * log_strike) * integral, 0), 1)
        return option.cash * cash * (above if option.kind == "call" else 1 - above)
    # The integral gives the value of min(S, strike), here as a share of its upper bound.
    strike = option.strike * cash
    share = math.exp(max(log_strike, 0) - order * log_strike) * integral
    return (asset if option.kind == "call" else strike) - min(asset, strike) * min(max(share, 0), 1)


def log_moment(model: Heston, maturity: float, power: ComplexArray) -> ComplexArray:
    """``log E (S / forward)**power``, for real parts between 0 and 1 and a positive `sigma`.

    This is the form whose logarithm stays on its principal branch (Albrecher, Mayer, Schoutens and Tistaert, "The
    little Heston trap"), rearranged so that nothing is divided by `sigma`.
    """
    kappa, sigma, rho = model.kappa, model.sigma, model.rho
    source = power * (1 - power)
    damping = kappa - rho * sigma * power
    # damping² + sigma² source, expanded because the squares of the power cancel when rho = ±1.
    square = kappa**2 + sigma * power * (sigma - 2 * kappa * rho - sigma * (1 - rho) * (1 + rho) * power)
    root = np.sqrt(square)
    decay = np.asarray(root * maturity, dtype=np.complex128)
    horizon = -np.expm1(-decay) / root
    limit = -source / (damping + root)
    excess = sigma**2 * limit * horizon / 2
    today = -source * horizon / (2 * (1 + excess))
    long_run = kappa * limit * (maturity * _exp_shortfall(decay) + horizon * _log_shortfall(excess))
    result: ComplexArray = model.v0 * today + model.theta * long_run
    return result


def _exp_shortfall(x: ComplexArray) -> ComplexArray:
    """``1 - (1 - exp(-x)) / x``, without cancellation near 0."""
    small, result = np.abs(x) < 0.1, np.empty_like(x)
    result[small] = polyval(x[small], _EXP_SERIES)
    result[~small] = 1 + np.expm1(-x[~small]) / x[~small]
    return result


def _log_shortfall(x: ComplexArray) -> ComplexArray:
    """``1 - log(1 + x) / x``, without cancellation near 0."""
    small, result = np.abs(x) < 0.1, np.empty_like(x)
    result[small] = polyval(x[small], _LOG_SERIES)
    result[~small] = 1 - np.log(1 + x[~small]) / x[~small]
    return result
