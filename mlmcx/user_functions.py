"""Calls to a user's NumPy functions, with a check of everything that they return."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .models import ArrayFunction, LocalVolatility

Array = NDArray[np.float64]


class _BadReturnError(ValueError):
    """Raised where the function is known but the level is not."""


@contextmanager
def naming_level(level: int) -> Iterator[None]:
    """Say on which level a user's function went wrong."""
    try:
        yield
    except _BadReturnError as error:
        raise ValueError(f"on level {level}, {error}") from None
    except Exception as error:
        error.add_note(f"This happened while sampling level {level}.")
        raise


def name_of(function: ArrayFunction) -> str:
    return getattr(function, "__name__", type(function).__name__)


def _refusal(role: str, function: ArrayFunction, fault: str) -> _BadReturnError:
    return _BadReturnError(f"{role} ({name_of(function)}) returned {fault}")


def checked_samples(role: str, function: ArrayFunction, values: Any, count: int) -> Array:
    """A value for each path. One number for all is nearly always a mean or a maximum taken over the wrong axis."""
    if isinstance(values, Real):
        raise _refusal(role, function, f"one number, shape (): it must return one for each path, shape ({count},)")
    return checked_values(role, function, values, (count,))


def checked_values(role: str, function: ArrayFunction, values: Any, shape: tuple[int, ...]) -> Array:
    """`values` as finite numbers of the given shape. One number may stand for a whole row."""
    refuse = partial(_refusal, role, function)
    if len(shape) == 2 and isinstance(values, list | tuple):
        if len(values) != shape[0]:
            raise refuse(f"the wrong shape, {len(values)} rows: it must return one for each of {shape[0]} components")
        return np.array([checked_values(role, function, row, shape[1:]) for row in values])
    try:
        array = np.asarray(values)
    except ValueError:
        raise refuse(f"rows of different lengths: it must return shape {shape}") from None
    if array.dtype.kind not in "biuf":
        raise refuse(f"{values if array.ndim == 0 else array.dtype!r}: it must return real numbers of shape {shape}")
    if array.shape != shape and array.shape not in ((), (*shape[:-1], 1) if len(shape) == 2 else ()):
        raise refuse(f"shape {array.shape}: it must return shape {shape}, whose last axis runs over the paths")
    if not np.isfinite(array).all():
        raise refuse("NaN or an infinity: it must be finite wherever a path can go, also after a long step")
    array = array.astype(np.float64, copy=False)
    return array if array.shape == shape else np.full(shape, array)


def checked(role: str, function: ArrayFunction) -> Callable[..., Array]:
    """Wrap a function whose result has the shape of its first argument."""

    def call(x: Array, *arguments: Any) -> Array:
        protected = x.view()
        protected.flags.writeable = False
        values = function(protected, *arguments)
        result = checked_values(role, function, values, x.shape)
        return result.copy() if result is values else result  # a function may write into the same buffer every time

    return call


def checked_payoff(payoff: ArrayFunction, whole_state: bool) -> Callable[[Array], Array]:
    def call(state: Array) -> Array:
        values = payoff(state if whole_state else state[0])
        if isinstance(values, np.ndarray) and values.shape == (1, state.shape[1]):
            values = values[0]
        return checked_samples("payoff", payoff, values, state.shape[1])

    return call


def local_volatility(model: LocalVolatility) -> Callable[[Array, float, bool, bool], tuple[Array, Array | None]]:
    """The model's σ and Milstein's b′, in the form that the kernel asks for."""
    volatility = checked("volatility", model.volatility)
    derivative = checked("derivative", model.derivative) if model.derivative else None

    def evaluate(x: Array, t: float, logarithmic: bool, with_slope: bool) -> tuple[Array, Array | None]:
        s = np.exp(x) if logarithmic else x
        if not s.all():
            s = np.where(s > 0, s, model.spot)  # an absorbed path stays at 0 whatever its volatility
        sigma = volatility(s, t)
        if sigma.min() < 0:
            where = f"{sigma.min():g} at s={s[sigma.argmin()]:g}, t={t:g}"
            raise _refusal("volatility", model.volatility, f"{where}: it must not be negative, so give it a floor")
        if not with_slope:
            return sigma, None
        # A one-sided difference needs one more call, not two. An error in b′ has mean zero, so it adds almost no bias.
        slope = s * derivative(s, t) if derivative else (volatility(s * (1 + 1e-7), t) - sigma) * 1e7
        return sigma, slope if logarithmic else sigma + slope

    return evaluate
