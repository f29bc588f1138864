"""The call on the arithmetic average of a GBM, from a forward equation in time and strike.

Take the maturity as the unit of time τ, and write b for the growth and s for the deviation. By time reversal (Dufresne,
"The distribution of a perpetuity, with applications to risk theory and pension funding") the integral of the asset over
its mean M = (exp(bτ) - 1) / b has the law of the diffusion

    dR = (1 - R) / M dτ + s R dW.

So c = E max(R - eˣ, 0) solves an equation like that of Dupire, "Pricing with a smile":

    ∂c/∂τ = s² (c'' - c') / 2 + ((1 - e⁻ˣ) c' - c) / M.

It starts from a kink, which spreads as s√τ. With t = √τ, x = s t z and c = s t u, the solution is smooth from the start
and has a limit as s → 0, which is where the Laplace transform of Geman and Yor cannot be inverted in double precision:

    t ∂u/∂t = u'' + (z - s t + a (1 - e⁻ˣ) / (s t)) u' - (1 + a) u,    a = 2τ / M.

Smoothness lets high orders pay: central differences of order 12 in z, and Radau IIA collocation of order 9 in t.
"""

import math

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import solve_banded
from scipy.special import exprel, ndtr, roots_jacobi

Array = NDArray[np.float64]

# The range over which the grid is known to give 1e-10.
MAX_DEVIATION = 10
MAX_GROWTH = 50

_REACH = 6  # neighbours on each side in a difference
_STAGES = 5
_OFFSETS = np.arange(-_REACH, _REACH + 1, dtype=np.float64)


def call_on_average(log_strike: float, growth: float, deviation: float) -> float:
    """``E max(R - exp(log_strike), 0)``, where ``R`` is the average over its own mean."""
    # Even the path's extremes stay within this many deviations of the forward, but for a chance of 1e-12.
    edge = 7.5 + deviation / 2
    if abs(log_strike) >= edge * deviation:
        return -math.expm1(min(log_strike, 0))

    # z = core * sinh(even grid) is finest at the money, where a high volatility or a falling asset leaves most detail.
    core = 1 / math.sqrt(1 + deviation**2 + max(-growth, 0))
    spacing = 0.035 / (1 + deviation / 12)
    half = math.ceil(math.asinh(edge / core) / spacing) + _REACH + 1
    grid = spacing * np.arange(-half, half + 1, dtype=np.float64)
    u = _solve(core * np.sinh(grid), core * np.cosh(grid), spacing, growth, deviation)

    position = half + math.asinh(log_strike / (deviation * core)) / spacing
    nearest = round(position)
    return deviation * float(_interpolation(position - nearest) @ u[nearest - _REACH : nearest + _REACH + 1])


def _solve(z: Array, stretch: Array, spacing: float, growth: float, deviation: float) -> Array:
    """``u`` at ``t = 1``. `stretch` is the derivative of `z` along the even grid, and `z` is its own second."""
    central = _differentiation(_OFFSETS)
    first = central[_REACH] / (spacing * stretch[:, None])
    second = (central @ central)[_REACH] / (spacing * stretch[:, None]) ** 2 - (z / stretch**2)[:, None] * first

    steps = math.ceil(18 + 2 * deviation + math.sqrt(abs(growth)))
    stages = np.append((roots_jacobi(_STAGES - 1, 1, 0)[0] + 1) / 2, 1)
    in_time = steps * _differentiation(np.append(0, stages))[1:]
    inside = np.zeros((z.size, 1), dtype=bool)
    inside[_REACH:-_REACH] = True

    # At t = 0 the average is normal with variance 1/3, and u is Bachelier's call.
    u: Array = np.exp(-1.5 * z**2) / math.sqrt(6 * math.pi) - z * ndtr(-math.sqrt(3) * z)
    for step in range(steps):
        t = (step + stages) / steps
        width, pull = deviation * t, 2 / exprel(growth * t**2)
        # Strikes below exp(-40) are 0 to rounding.
        x = np.maximum(z[:, None] * width, -40)
        drift = z[:, None] - width - pull * np.expm1(-x) / width
        in_space = -second[:, None] - drift[:, :, None] * first[:, None]
        in_space[:, :, _REACH] += 1 + pull
        # The outermost points are held at the call's intrinsic value.
        in_space[~inside[:, 0]] = _OFFSETS == 0
        coupling = inside[:, :, None] * (t[:, None] * in_time)
        known = np.where(inside, -coupling[:, :, 0] * u[:, None], -np.expm1(np.minimum(x, 0)) / width)
        u = _solve_stages(in_space, coupling[:, :, 1:], known)[:, -1]
    return u


def _solve_stages(in_space: Array, in_time: Array, known: Array) -> Array:
    """Solve for all points and stages at once: with the stage as the faster index the system is banded.

    The equation at ``[point, stage]`` weighs neighbouring points by `in_space` and the point's stages by `in_time`.
    """
    points, band = len(known), _REACH * _STAGES
    # Far below the money the drift is huge, and would mislead the pivoting.
    scale = np.abs(in_space).max(axis=2, keepdims=True)
    in_space, in_time, known = in_space / scale, in_time / scale, known / scale[:, :, 0]
    matrix = np.zeros((2 * band + 1, points, _STAGES))
    for index, offset in enumerate(range(-_REACH, _REACH + 1)):
        matrix[band - offset * _STAGES] = np.roll(in_space[:, :, index], offset, axis=0)
    row, column = np.indices((_STAGES, _STAGES))
    matrix[band + row - column, :, column] += in_time.transpose(1, 2, 0)
    solution: Array = solve_banded((band, band), matrix.reshape(2 * band + 1, -1), known.ravel())
    return solution.reshape(points, _STAGES)


def _differentiation(nodes: Array) -> Array:
    """The matrix from a polynomial's values at `nodes` to its slopes there."""
    gaps = nodes[:, None] - nodes + np.eye(nodes.size)
    products = gaps.prod(axis=1)
    matrix: Array = products[:, None] / (products * gaps)
    matrix -= np.diag(matrix.sum(axis=1))
    return matrix


def _interpolation(x: float) -> Array:
    """Lagrange's weights for the value at `x` from those at the offsets."""
    return np.array([math.prod((x - other) / (own - other) for other in _OFFSETS if other != own) for own in _OFFSETS])
