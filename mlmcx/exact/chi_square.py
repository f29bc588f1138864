"""The non-central χ² distribution function, for parameters of any size.

CEV needs a point and a non-centrality of 1e30 that differ in the 15th digit, and others below the smallest float.
SciPy's functions cannot be given either.
"""

import math

import numpy as np
from scipy.special import gammainc, gammaln, xlogy

_NEARLY_NORMAL = 2000


def distribution(log_point: float, degrees: float, log_centrality: float, log_ratio: float) -> float:
    """``P(χ² ≤ point)``. `log_ratio` is ``log_point - log_centrality``, with the digits that subtracting would lose.

    At most one of the point and the non-centrality may be above 1e100.
    """
    point, centrality = math.exp(min(log_point, 300)), math.exp(min(log_centrality, 300))
    if max(point, centrality + degrees) > _NEARLY_NORMAL:
        gap = centrality * math.expm1(log_ratio) if abs(log_ratio) < 1 else point - centrality
        probability = _by_inversion(gap, degrees, centrality)
    elif log_point < -100:
        # The series' first term. With few degrees it is far from 0 even where the point underflows.
        probability = math.exp(degrees / 2 * (log_point - math.log(2)) - math.lgamma(degrees / 2 + 1) - centrality / 2)
    else:
        probability = _by_series(point, degrees, centrality)
    return min(max(probability, 0.0), 1.0)


def _by_series(point: float, degrees: float, centrality: float) -> float:
    """A Poisson mixture of central distributions."""
    mean = centrality / 2
    reach = 9 * math.sqrt(mean) + 20
    counts = np.arange(max(0, int(mean - reach)), int(mean + reach))
    weights = np.exp(xlogy(counts, mean) - mean - gammaln(counts + 1))
    return float(weights @ gammainc(degrees / 2 + counts, point / 2) / weights.sum())


def _by_inversion(gap: float, degrees: float, centrality: float) -> float:
    """At the point ``centrality + gap``, by Davies, "Numerical inversion of a characteristic function"."""
    deviation = math.sqrt(2 * degrees + 4 * centrality)
    if abs(gap - degrees) > 12 * deviation:
        return float(gap > degrees)
    # The midpoint rule errs by the mass further than 2π / step = 25 deviations from the point.
    index = np.arange(48) + 0.5
    t = index / (4 * deviation)
    exponent = -2 * centrality * t**2 / (1 - 2j * t) - 1j * gap * t
    exponent -= degrees * (np.log1p(4 * t**2) / 4 - 0.5j * np.arctan(2 * t))
    return 0.5 - float(np.sum(np.exp(exponent).imag / index)) / math.pi
