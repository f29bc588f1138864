"""Print the coefficients in ``vector_math.pxd`` and ``single_precision.pxd``, lowest power first, with their errors.

The polynomials are Chebyshev fits, a few terms shorter than Taylor series of the same accuracy. The rational functions
are least-squares fits of the relative error, made linear by the iteration of Sanathanan and Koerner, "Transfer
function synthesis as a ratio of two complex polynomials". It needs mpmath.
"""

from collections.abc import Callable
from typing import Any

import mpmath as mp


def log_series(z: Any) -> Any:
    """2 artanh(s) = s (2 + z · this), for z = s²"""
    return (2 * mp.atanh(mp.sqrt(z)) / mp.sqrt(z) - 2) / z


def sin_series(z: Any) -> Any:
    """sin(x) = x · this, for z = x²"""
    return mp.sinc(mp.sqrt(z))


def cos_series(z: Any) -> Any:
    """cos(x) = 1 + z · this, for z = x²"""
    return (mp.cos(mp.sqrt(z)) - 1) / z


def scaled_tail(x: Any) -> Any:
    """Φ(-x) exp(x²/2), which varies slowly."""
    return mp.ncdf(-x) * mp.exp(x * x / 2)


def scaled_quantile(w: Any) -> Any:
    """Φ⁻¹(u) / (2u - 1) as a function of w = -log(4u(1 - u)), in which it is smooth from the centre to the tails."""
    centred = mp.sqrt(-mp.expm1(-w))
    return mp.sqrt(2) * mp.erfinv(centred) / centred


def fit(function: Callable[[Any], Any], end: float, top: int, bottom: int) -> tuple[list[float], list[float], float]:
    """Numerator, denominator (lowest power first) and worst relative error on (0, end)."""
    count = 6 * (top + bottom)
    nodes = [end * mp.sin(mp.pi * (k + 0.5) / (2 * count)) ** 4 for k in range(count)]
    values = [function(x) for x in nodes]
    numerator, denominator = [mp.mpf(1)], [mp.mpf(1)]
    for _ in range(8):
        rows, targets = [], []
        for x, value in zip(nodes, values, strict=True):
            weight = 1 / (value * mp.polyval(denominator[::-1], x))
            powers = [weight * x**k for k in range(max(top, bottom) + 1)]
            rows.append(powers[: top + 1] + [-value * power for power in powers[1 : bottom + 1]])
            targets.append(weight * value)
        solution = list(mp.qr_solve(mp.matrix(rows), mp.matrix(targets))[0])
        numerator, denominator = solution[: top + 1], [mp.mpf(1), *solution[top + 1 :]]
    error = max(
        abs(mp.polyval(numerator[::-1], x) / mp.polyval(denominator[::-1], x) / value - 1)
        for x, value in zip(nodes, values, strict=True)
    )
    return [float(c) for c in numerator], [float(c) for c in denominator], float(error)


if __name__ == "__main__":
    mp.mp.dps = 80
    for series, interval, terms in (
        (log_series, [0, (3 - 2 * mp.sqrt(2)) ** 2], 5),
        (log_series, [0, (3 - 2 * mp.sqrt(2)) ** 2], 3),
        (sin_series, [0, mp.pi**2 / 16], 4),
        (cos_series, [0, mp.pi**2 / 16], 4),
    ):
        coefficients, error = mp.chebyfit(series, interval, terms, error=True)
        print(series.__name__, [float(c) for c in coefficients[::-1]], float(error), sep="\n")
    for function, end, top, bottom in ((scaled_tail, 38.0, 8, 9), (scaled_quantile, 36.0, 12, 12)):
        print(function.__name__, *fit(function, end, top, bottom), sep="\n")
