"""One step of each scheme for a general `SDE`, on a block of paths. Derivatives of the fields are differences."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .models import SDE
from .user_functions import Array, Checked

Field = Callable[[Array, float], Array]

# How far a central difference follows a field, in units of Brownian motion: small against any step's √h, and large
# enough for the rounding error, 1e-16 divided by it, not to matter.
_NUDGE = 1e-6


class System:
    def __init__(self, model: SDE) -> None:
        self.initial = model.initial
        self.factors = len(model.diffusion)
        self.drift = Checked("drift", model.drift)
        self.fields = [Checked(f"diffusion[{j}]", field) for j, field in enumerate(model.diffusion)]
        self.flows = [Checked(f"flows[{j}]", flow) for j, flow in enumerate(model.flows or ())]
        self.drift_flow = Checked("drift_flow", model.drift_flow) if model.drift_flow else None

    def euler(self, x: Array, t: float, h: float, dw: Array, forward: Any) -> Array:
        moved = x.copy()
        _add_product(moved, self.drift.borrow(x, t), h)
        for field, w in zip(self.fields, dw, strict=True):
            _add_product(moved, field.borrow(x, t), w)
        return moved

    def giles_szpruch(self, x: Array, t: float, h: float, dw: Array, forward: Any) -> Array:
        """Euler's step plus ½ Σⱼ ∂σʲ (Σₖ σᵏ ΔWʲ ΔWᵏ - σʲ h): Milstein's without the Lévy areas."""
        sigmas = [field(x, t) for field in self.fields]
        noise = sum(sigma * w for sigma, w in zip(sigmas, dw, strict=True))
        moved: Array = x + h * self.drift(x, t) + noise
        for field, sigma, w in zip(self.fields, sigmas, dw, strict=True):
            moved += 0.5 * h * _derivative(field, x, t, noise * (w / h) - sigma)
        return moved

    def ninomiya_victoir(self, x: Array, t: float, h: float, dw: Array, forward: Any) -> Array:
        """Half the drift, the Brownian flows in the order that each path's coin chose, and the other half."""
        x = self._follow_drift(x, t, h / 2)
        order = range(self.factors)
        if self.factors == 1:
            x = self._follow_field(0, x, t + h / 2, dw[0])
        else:
            start, x = x, np.empty_like(x)
            for paths, sequence in ((np.flatnonzero(forward), order), (np.flatnonzero(~forward), order[::-1])):
                y = start.take(paths, axis=1)
                for j in sequence if paths.size else ():
                    y = self._follow_field(j, y, t + h / 2, dw[j].take(paths))
                x[:, paths] = y
        return self._follow_drift(x, t + h / 2, h / 2)

    def _stratonovich_drift(self, x: Array, t: float) -> Array:
        return self.drift(x, t) - 0.5 * sum(_derivative(field, x, t, field(x, t)) for field in self.fields)

    def _follow_drift(self, x: Array, t: float, h: float) -> Array:
        """The midpoint rule errs by O(h³) a step, as the splitting itself does."""
        if self.drift_flow:
            return self.drift_flow(x, t, h)
        return x + h * self._stratonovich_drift(x + h / 2 * self._stratonovich_drift(x, t), t + h / 2)

    def _follow_field(self, j: int, x: Array, t: float, w: Array) -> Array:
        """Classical Runge-Kutta errs by c ΔW⁵ + O(ΔW⁶). The first term has mean zero, so weak order 2 survives."""
        if self.flows:
            return self.flows[j](x, t, w)
        field = self.fields[j]
        k1 = w * field(x, t)
        k2 = w * field(x + 0.5 * k1, t)
        k3 = w * field(x + 0.5 * k2, t)
        k4 = w * field(x + k3, t)
        return x + (k1 + 2 * (k2 + k3) + k4) / 6


def _derivative(field: Field, x: Array, t: float, direction: Array) -> Array:
    nudge = _NUDGE * direction
    return (field(x + nudge, t) - field(x - nudge, t)) * (0.5 / _NUDGE)


def _add_product(total: Array, field: Array | list[Array], factor: Array | float) -> None:
    """Most of a system's fields are 0 in most components, and those rows cost nothing."""
    if not isinstance(field, list):
        total += field * factor
        return
    for target, row in zip(total, field, strict=True):
        if row.ndim or row:
            target += row * factor
