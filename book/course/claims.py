"""A document's parameters and stated results, and the check of each against what a chapter observes."""

import json
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import mlmcx as mx

from .text import Table, show, table

DATA = Path(__file__).parents[2] / "data"
MARKS = {
    "holds": "✓ holds",
    "partly holds": "◐ partly holds",
    "does not hold": "✗ does not hold",
    "measured": "measured",
}


class Document:
    """One file of data/. `models` and `contracts` are ready to use; any other setting is ``document[name]``."""

    def __init__(self, name: str) -> None:
        self.name = name
        self._data = json.loads((DATA / f"{name}.json").read_text(encoding="utf-8"))
        self.models, self.contracts = (
            {key: _build(**row) for key, row in self._data.get(part, {}).items()} for part in ("models", "contracts")
        )
        self._observed: dict[str, str] = {}

    def __getitem__(self, name: str) -> Any:
        return self._data[name]

    def check(self, key: str, observed: float, error: float | None = None, style: str = ".2f") -> None:
        """Record an observation and its standard error. One outside its band is an error, which fails the build."""
        claim = self["claims"][key]
        low, high = claim["band"]
        if not ((low is None or low <= observed) and (high is None or observed <= high)):
            raise AssertionError(f"{claim['what']}: observed {observed:.4g}, outside the band {_band(low, high)}")
        self._observed[key] = show(observed, style) + ("" if error is None else _unbroken(f" ± {_error(error, style)}"))

    def verdicts(self) -> Table:
        """The table that ends a chapter, which the scorecard repeats. Every claim must have been checked."""
        claims = self["claims"]
        if unchecked := [key for key in claims if key not in self._observed]:
            raise AssertionError(f"these claims have not been checked: {', '.join(unchecked)}")
        result = table(
            {
                "Result": [claim["what"] for claim in claims.values()],
                "Stated": [claim["stated"] or "–" for claim in claims.values()],
                "Observed": [self._observed[key] for key in claims],
                "Band": [_unbroken(_band(*claim["band"])) for claim in claims.values()],
                "Verdict": [_unbroken(MARKS[claim["verdict"]]) for claim in claims.values()],
            }
        )
        if find_spec("myst_nb"):  # a downloaded notebook runs without the book's tools
            from myst_nb import glue

            glue(f"verdicts-{self.name}", result, display=False)
        return result


def _build(type: str, **arguments: Any) -> Any:
    return getattr(mx, type)(**arguments)


def _unbroken(text: str) -> str:
    return text.replace(" ", "\u00a0")


def _error(error: float, style: str) -> str:
    """In the observation's style, unless that would round it to nothing."""
    return show(error, ".1g" if error and not float(format(error, style).replace(",", "")) else style)


def _band(low: float | None, high: float | None) -> str:
    if low is None or high is None:
        return f"≤ {show(high, 'g')}" if low is None else f"≥ {show(low, 'g')}"
    return f"{show(low, 'g')} to {show(high, 'g')}"
