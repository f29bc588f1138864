"""Fourier integrals at a cost that does not grow with the number of oscillations.

On each panel the integrand is a plane wave times a smooth amplitude. The amplitude is expanded in Legendre polynomials,
whose integrals against the wave are spherical Bessel functions: Bakhvalov and Vasil'eva, "Evaluation of the integrals
of oscillating functions by interpolation at nodes of Gaussian quadratures".
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.polynomial.legendre import leggauss, legvander
from numpy.typing import NDArray
from scipy.special import spherical_jn

Array = NDArray[np.float64]
ComplexArray = NDArray[np.complex128]

_TOLERANCE = 1e-14  # for each panel
_MAX_HALVINGS = 12
_DEGREES = np.arange(24)
_NODES, _WEIGHTS = leggauss(_DEGREES.size)
_TO_LEGENDRE = _WEIGHTS[:, None] * legvander(_NODES, _DEGREES.size - 1) * (_DEGREES + 0.5)


def integrate(log_f: Callable[[Array], ComplexArray], frequency: float, scale: float, end: float) -> complex:
    """``∫ f(u) exp(-i frequency u) du`` from 0 to `end`.

    `f` varies over distances of `scale` near 0 and in proportion to ``u`` further out, apart from its phase, which
    `log_f` must give without jumps of 2π. Once ``u |f(u)|`` is negligible it must stay so.
    """
    edges = scale * 2.0 ** np.arange(math.ceil(math.log2(end / scale)) + 1)
    matters = log_f(edges).real + np.log(edges) > math.log(_TOLERANCE / 100)
    edges = np.append(0, edges[: np.count_nonzero(matters) + 1])
    centre, radius = (edges[1:] + edges[:-1]) / 2, np.diff(edges) / 2

    total = 0j
    for _ in range(_MAX_HALVINGS):
        values, settled = _panels(log_f, frequency, centre, radius)
        total += complex(values[settled].sum())
        if settled.all():
            return total
        centre, radius = centre[~settled], radius[~settled] / 2
        centre, radius = np.append(centre - radius, centre + radius), np.tile(radius, 2)
    raise ValueError("the Fourier integral does not converge: simulate with price(model, contract, rmse=...)")


def _panels(
    log_f: Callable[[Array], ComplexArray], frequency: float, centre: Array, radius: Array
) -> tuple[ComplexArray, NDArray[np.bool_]]:
    """The integral over each ``centre ± radius``, and whether it is accurate."""
    logs = log_f(centre[:, None] + radius[:, None] * _NODES)
    own_wave = (logs[:, -1] - logs[:, 0]).imag / (_NODES[-1] - _NODES[0])
    amplitude = radius[:, None] * np.exp(logs - 1j * own_wave[:, None] * _NODES)
    coefficients = amplitude @ _TO_LEGENDRE
    wave = own_wave - frequency * radius
    direction = np.where(wave < 0, -1j, 1j)[:, None]
    moments = 2 * direction**_DEGREES * spherical_jn(_DEGREES, np.abs(wave)[:, None])
    values = np.exp(-1j * frequency * centre) * (coefficients * moments).sum(axis=1)

    # Halving a panel cannot remove the rounding in a large exponent.
    rounding = 1e-14 * (np.abs(amplitude) * (1 + np.abs(logs))).max(axis=1)
    error = np.abs(coefficients[:, -2:]).sum(axis=1) - rounding
    return values, error <= _TOLERANCE * np.maximum(1, np.abs(wave) / _DEGREES.size)
