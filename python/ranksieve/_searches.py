"""The searches: for good fibres, for other fibrations, and for the smallest curves of each rank."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, Literal

from . import _core
from ._curve import Curve, RankBounds
from ._errors import InputError
from ._family import Family
from ._numbers import integer, items, optional, real, thread_count
from ._tasks import Progress, watch

Score = Literal["bsd", "tamagawa", "nagao", "trace", "sigma"]
Backend = Literal["auto", "scalar", "avx2", "avx512", "neon", "gpu"]

# A hunt's curves are worth a longer wait after Ctrl-C than other work gets.
HUNT_STOP_MILLISECONDS = 10_000


@dataclass(frozen=True)
class Fibre:
    """A row of `search`."""

    family: Family
    t: Fraction
    score: float

    @cached_property
    def curve(self) -> Curve:
        """The minimal model, with the family's sections as its points."""
        return self.family.fibre(self.t)


@dataclass(frozen=True)
class HuntedCurve:
    """A row of `hunt`."""

    family: str
    """The family as it was loaded, or the equation of a neighbour."""
    t: Fraction
    isogenous: bool
    """Whether the curve is not that fibre, but a smaller one that is isogenous to it."""
    curve: Curve
    """The minimal model, with the independent points."""
    bounds: RankBounds
    conductor: int | None
    """None if the discriminant was not factored."""
    beats: bool
    """Whether it is smaller than every record with its torsion and at least its rank."""


def signed(name: str, values: object, count: int) -> tuple[int, ...] | None:
    if values is None:
        return None
    numbers = tuple(integer(name, own, -(2**63)) for own in items(values, f"{count} integers"))
    if len(numbers) != count:
        raise InputError(f"{name} takes {count} integers, not {len(numbers)}")
    return numbers


def interval(name: str, values: Sequence[int] | None) -> tuple[int, ...] | None:
    """The first and the last of a pair or a `range`."""
    if isinstance(values, range):
        if values.step != 1:
            raise InputError(f"{name} must be a range with the step 1")
        values = (values.start, values.stop - 1)
    return signed(name, values, 2)


def small_integers(name: str, values: Iterable[int] | None) -> list[int] | None:
    if values is None:
        return None
    return [integer(name, own, 0, 2**31) for own in items(values, f"a list for {name}")]


def search(
    family: Any,
    *,
    height: int | None = None,
    skew: float | None = None,
    num: Sequence[int] | None = None,
    den: Sequence[int] | None = None,
    mobius: Sequence[int] | None = None,
    top: int = 20,
    score: Score = "bsd",
    target: int | None = None,
    core_seconds: float | None = None,
    stages: Iterable[int] | None = None,
    keep: Iterable[float] | None = None,
    backend: Backend = "auto",
    threads: int | None = None,
    progress: Progress = None,
) -> list[Fibre]:
    """The `top` fibres of a family by a Mestre–Nagao score, best first. The choice is heuristic.

    The region is t = a/b with |a|, b ≤ `height`, or with a in `num` and b in `den`. Each of those
    is a `range`, or a pair that includes both ends. `score="tamagawa"` is the best guide to rank,
    and `core_seconds` says how much work it may do. With a `target`, no fibre is given that a
    descent shows to have a lower rank. The other arguments are the flags of `ranksieve search`.

    No rank is computed here: call `row.curve.rank()`.
    """
    family = Family(family)
    options = {
        "height": optional("height", height, 2**63),
        "skew": real(skew),
        "num": interval("num", num),
        "den": interval("den", den),
        "mobius": signed("mobius", mobius, 4),
        "top": integer("top", top),
        "score": str(score),
        "target": optional("target", target),
        "core_seconds": real(core_seconds),
        "stages": small_integers("stages", stages),
        "keep": None if keep is None else [float(own) for own in items(keep, "a list for keep")],
        "backend": str(backend),
        "threads": thread_count(threads),
    }
    return [Fibre(family, *row) for row in watch(_core.search(family._inner, options), progress)]


def neighbours(
    family: Any,
    *,
    count: int = 20,
    steps: int | None = None,
    min_rank: int | None = None,
    torsion: Iterable[int] | None = None,
    threads: int | None = None,
    progress: Progress = None,
) -> list[Family]:
    """Up to `count` other elliptic fibrations of a family's K3 surface, smallest first.

    Each has at least `min_rank` independent sections, and just the `torsion`, such as [], [3] or
    [2, 2]. The walk is heuristic: if it gives fewer, there may still be others.
    """
    options = {
        "count": integer("count", count),
        "steps": optional("steps", steps),
        "min_rank": optional("min_rank", min_rank),
        "torsion": small_integers("torsion", torsion),
        "threads": thread_count(threads),
    }
    task = _core.neighbours(Family(family)._inner, options)
    return [Family._of(core) for core in watch(task, progress)]


def hunted(fields: dict[str, Any]) -> HuntedCurve:
    curve = Curve._of(fields.pop("curve"))
    return HuntedCurve(curve=curve, bounds=RankBounds(curve, **fields.pop("bounds")), **fields)


def hunt(
    families: Any,
    *,
    budget: float = 60,
    by: Literal["height", "rank", "conductor"] = "height",
    min_rank: int = 1,
    neighbours: int = 0,
    torsion: Iterable[int] | None = None,
    records: str | os.PathLike[str] | None = None,
    out: str | os.PathLike[str] | None = None,
    backend: Backend = "auto",
    threads: int | None = None,
    progress: Progress = None,
) -> list[HuntedCurve]:
    """The smallest curves of each rank that `budget` seconds find in a family, or a list of them.

    The rows go by torsion, then from the highest rank down, and then from the smallest curve up.
    With `out`, the hunt is saved in that run directory, and a larger budget goes on from there. The
    other arguments are the flags of `ranksieve hunt`.

    After Ctrl-C, the `KeyboardInterrupt` has the curves so far as `rows`.
    """
    if torsion is not None and not neighbours:
        raise InputError("`torsion` is that of the neighbours, so it needs `neighbours`")
    options = {
        "budget": float(budget),
        "by": str(by),
        "min_rank": integer("min_rank", min_rank),
        "neighbours": integer("neighbours", neighbours),
        "torsion": small_integers("torsion", torsion),
        "records": None if records is None else os.fspath(records),
        "out": None if out is None else os.fspath(out),
        "backend": str(backend),
        "threads": thread_count(threads),
    }
    listed = families if isinstance(families, (list, tuple)) else [families]
    task = _core.hunt([Family(own)._inner for own in listed], options)
    try:
        return [hunted(row) for row in watch(task, progress)]
    except KeyboardInterrupt as stop:
        rows = task.result() if task.wait(HUNT_STOP_MILLISECONDS) else []
        stop.rows = [hunted(row) for row in rows]  # type: ignore[attr-defined]
        raise
