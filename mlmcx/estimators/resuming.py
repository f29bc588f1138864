"""Going on from an earlier estimate, and saving as a run goes."""

import math
import os
import time
from collections.abc import Callable
from typing import Any

from .. import _checks as check
from .estimate import Estimate

SAVE_INTERVAL = 1.0  # seconds


def earlier_estimate(resume: Estimate | None, checkpoint: str | os.PathLike[str] | None) -> Estimate | None:
    """The estimate to go on from, if there is one."""
    if resume is not None:
        check.instance("resume", resume, Estimate, "an Estimate, such as Estimate.load(path) returns")
    if checkpoint is None:
        return resume
    check.instance("checkpoint", checkpoint, str | os.PathLike, "the path of a file")
    if not os.path.exists(checkpoint):
        return resume
    saved = Estimate.load(checkpoint)
    if resume is None:
        return saved
    if saved.seed != resume.seed or saved._problem != resume._problem:
        raise ValueError(f"checkpoint {checkpoint} holds another run than resume, and would be lost: name a new file")
    return max(resume, saved, key=lambda estimate: estimate.cost)


def check_same_problem(earlier: dict[str, Any], current: dict[str, Any]) -> None:
    fault = _difference("the sampler", earlier["description"], current["description"])
    if not fault and not (
        len(earlier["probe"]) == len(current["probe"])
        and all(math.isclose(a, b, rel_tol=1e-7) for a, b in zip(earlier["probe"], current["probe"], strict=True))
    ):
        fault = "its functions gave other values on the same random numbers"
    if fault:
        raise ValueError(
            f"cannot resume an estimate of another problem: {fault}. Start afresh, or with a new checkpoint"
        )


def _difference(name: str, old: Any, new: Any) -> str | None:
    if isinstance(old, dict) and isinstance(new, dict):
        if old["type"] != new["type"]:
            return f"{name} was {old['type']} and is now {new['type']}"
        return next(filter(None, (_difference(key, old[key], new.get(key)) for key in old)), None)
    return None if old == new else f"{name} was {old!r} and is now {new!r}"


class Checkpoint:
    """Saves every so often. The clock decides only when to save, never what is sampled."""

    def __init__(self, path: str | os.PathLike[str], estimate: Callable[[], Estimate]) -> None:
        self.path, self.estimate, self.saved = path, estimate, -math.inf

    def save_if_due(self) -> None:
        if time.monotonic() - self.saved > SAVE_INTERVAL:
            self.estimate().save(self.path)
            self.saved = time.monotonic()
