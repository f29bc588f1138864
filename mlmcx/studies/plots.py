"""The studies' figures, laid out as in Giles's paper and the thesis."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from ..display.figures import legend, level_axis, log_scale, make_headroom, panels, series

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ..user_functions import Array
    from .complexity import Complexity
    from .convergence import Convergence
    from .strong import StrongConvergence

PAYOFF, CORRECTION = r"$P_\ell$", r"$P_\ell - P_{\ell-1}$"


def convergence_figure(study: "Convergence", complexity: "Complexity | None") -> "Figure":
    figure, axes = panels(1 if complexity is None else 2, 2)
    (_draw_variances_by_points if study.variance_by_points else _draw_variances)(axes[0], study)
    _draw_means(axes[1], study)
    for panel in axes[:2]:
        log_scale(panel, base=2)
        level_axis(panel)
    if complexity is not None:
        _draw_samples(axes[2], complexity)
        _draw_scaled_costs(axes[3], complexity)
    return figure


def complexity_figure(study: "Complexity") -> "Figure":
    figure, axes = panels(1, 3)
    _draw_samples(axes[0], study)
    _draw_scaled_costs(axes[1], study)
    _draw_regression(axes[2], study)
    return figure


def strong_figure(study: "StrongConvergence") -> "Figure":
    figure, (panel,) = panels(1, 1)
    panel.plot(study.levels, study.distance, label=f"order {study.order:.2f}", **series(0))
    panel.set_ylabel("distance from fine to coarse")
    log_scale(panel, base=2)
    level_axis(panel)
    legend(panel)
    return figure


def _with_rate(symbol: str, rate: float) -> str:
    return rf"{CORRECTION}, $\{symbol}$ = {rate:.2f}" if math.isfinite(rate) else CORRECTION


def _draw_variances(panel: Any, study: "Convergence") -> None:
    above = study.levels > 0
    panel.plot(study.levels, study.fine_variance, label=PAYOFF, **series(0))
    panel.plot(study.levels[above], study.variance[above], label=_with_rate("beta", study.beta), **series(1))
    panel.set_ylabel("variance")
    legend(panel)


def _draw_variances_by_points(panel: Any, study: "Convergence") -> None:
    above = study.levels > 0
    for index, (points, variance) in enumerate(study.variance_by_points.items()):
        fine = study.fine_variance_by_points[points]
        panel.plot(study.levels, fine, label=f"$N$ = {points:,}", **series(index, linestyle="-"))
        panel.plot(study.levels[above], variance[above], **series(index, linestyle="--", markerfacecolor="none"))
    panel.set_ylabel(r"$N$ × variance of a mean of $N$ points")
    panel.set_title(f"solid: {PAYOFF};  dashed: {CORRECTION}", fontsize="medium")
    legend(panel, loc="lower left", ncols=2)
    panel.margins(y=0.15)


def _draw_means(panel: Any, study: "Convergence") -> None:
    above = study.levels > 0
    panel.plot(study.levels, abs(study.fine_mean), label=PAYOFF, **series(0))
    panel.plot(study.levels[above], abs(study.mean[above]), label=_with_rate("alpha", study.alpha), **series(1))
    panel.set_ylabel("|mean|")
    legend(panel)


def _draw_samples(panel: Any, study: "Complexity") -> None:
    for index, (rmse, estimate) in enumerate(zip(study.rmses, study.estimates, strict=True)):
        levels, samples = zip(*((row.level, row.samples) for row in estimate.levels), strict=True)
        panel.semilogy(levels, samples, label=rf"$\varepsilon = {_scientific(rmse)}$", **series(index))
    panel.set_ylabel("samples on the level")  # not N: under quasi-random noise, N points in each of R sets
    level_axis(panel)
    make_headroom(panel, 0.125 * math.ceil(len(study.rmses) / 2))
    legend(panel, loc="upper right", ncols=2, columnspacing=1)


def _draw_scaled_costs(panel: Any, study: "Complexity") -> None:
    order = np.argsort(study.rmses)
    for index, (label, cost) in enumerate((("one level", study.single_level_cost), ("multilevel", study.cost))):
        panel.loglog(study.rmses[order], (study.rmses**2 * cost)[order], label=label, **series(index))
    _tolerance_axis(panel, study.rmses)
    panel.set_ylabel(r"$\varepsilon^2$ × cost")
    legend(panel)


def _draw_regression(panel: Any, study: "Complexity") -> None:
    panel.loglog(study.rmses, study.cost, label="multilevel", **series(1, linestyle="none"))
    if len(study.rmses) > 1:
        ends = np.array([study.rmses.min(), study.rmses.max()])
        constant = np.exp(np.log(study.cost * study.rmses**study.exponent).mean())
        label = rf"$\varepsilon^{{-{study.exponent:.2f}}}$"
        panel.loglog(ends, constant * ends**-study.exponent, label=label, **series(5, marker="none", linestyle="-"))
    _tolerance_axis(panel, study.rmses)
    panel.set_ylabel("cost")
    legend(panel)


def _tolerance_axis(panel: Any, rmses: "Array") -> None:
    """Ticks at the tolerances themselves, as many as fit: their range may hold one power of ten, or none."""
    room = np.ptp(np.log(panel.get_xlim())) / 5
    ticks = [rmses.min()]
    for rmse in np.sort(rmses):
        if math.log(rmse / ticks[-1]) >= room:
            ticks.append(rmse)
    panel.set_xticks(ticks, [f"${_scientific(tick)}$" for tick in ticks], fontsize="small")
    panel.set_xticks([], minor=True)
    panel.set_xlabel(r"tolerance $\varepsilon$")


def _scientific(value: float) -> str:
    digits, exponent = f"{value:.2e}".split("e")
    power = f"10^{{{int(exponent)}}}"
    return power if float(digits) == 1 else rf"{float(digits):g}{{\times}}{power}"
