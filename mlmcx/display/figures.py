"""The one style of every figure. Series differ in marker and dash as well as colour, so they read in grey."""

import io
from functools import cache
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Okabe and Ito's colours, which colour-blind readers can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#000000")
MARKERS = ("o", "s", "^", "D", "v", "x")
DASHES = ("-", "--", "-.", ":")


def series(index: int, **changes: Any) -> dict[str, Any]:
    """The arguments of `plot` for a figure's index-th line."""
    style = {"color": COLOURS[index % 6], "marker": MARKERS[index % 6], "linestyle": DASHES[index % 4]}
    return style | {"markersize": 4.5, "linewidth": 1.3} | changes


def panels(rows: int, columns: int) -> tuple["Figure", list[Any]]:
    figure = _figure_class()(figsize=(3.8 * columns, 3.1 * rows), layout="constrained")
    axes = list(figure.subplots(rows, columns, squeeze=False).flat)
    for panel in axes:
        panel.grid(alpha=0.25)
        panel.spines[["top", "right"]].set_visible(False)
    return figure, axes


def level_axis(panel: Any) -> None:
    panel.set_xlabel(r"level $\ell$")
    panel.xaxis.get_major_locator().set_params(integer=True)


def log_scale(panel: Any, base: int = 10) -> None:
    """Zeros, which are ordinary, are left out; a panel of nothing else stays linear."""
    if any(y > 0 for line in panel.lines for y in line.get_ydata()):
        panel.set_yscale("log", base=base, nonpositive="mask")


def make_headroom(panel: Any, share: float) -> None:
    """Raise the top of a logarithmic axis by a share of its height, for a legend to sit above the lines."""
    low, high = panel.get_ylim()
    panel.set_ylim(top=high * (high / low) ** share)


def legend(panel: Any, **options: Any) -> None:
    panel.legend(fontsize="small", framealpha=0.8, edgecolor="none", **options)


@cache
def _figure_class() -> type["Figure"]:
    from matplotlib.figure import Figure

    class ResultFigure(Figure):
        """Kept out of pyplot's global list, so it shows once in a notebook and needs no screen or closing."""

        def _repr_png_(self) -> bytes:
            image = io.BytesIO()
            self.savefig(image, format="png", dpi=110)
            return image.getvalue()

        def __reduce__(self) -> tuple[Any, ...]:
            return Figure.__new__, (Figure,), self.__getstate__()  # type: ignore[no-untyped-call, unused-ignore]

    return ResultFigure
