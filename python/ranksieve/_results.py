"""Plain results about a curve."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction


@dataclass(frozen=True)
class SelmerBound:
    """An upper bound on a rank, by descent alone."""

    upper: int | None
    """None if no descent could be done."""
    method: str | None
    assumes: list[str]
    """The conjectures that it rests on, as in `RankBounds`."""
    reason: str | None
    """What stood in the way of more."""


@dataclass(frozen=True)
class Verdict:
    """Whether some points are on a curve and proved independent. It is true if they are."""

    independent: int | None
    """The rank that they are proved to span, or None if one is off the curve."""
    regulator: float | None
    problem: str | None

    def __bool__(self) -> bool:
        return self.problem is None


@dataclass(frozen=True)
class Torsion:
    """The rational torsion subgroup."""

    structure: list[int]
    """The orders of the generators: [], [n] or [2, 2n]."""
    generators: list[tuple[Fraction, Fraction]]


@dataclass(frozen=True)
class Reduction:
    """A curve at one bad prime."""

    p: int
    kodaira: str
    tamagawa: int
    exponent: int
    """That of p in the conductor."""
    root_number: int


@dataclass(frozen=True)
class Equation:
    """The quartic or plane cubic that a curve was converted from."""

    text: str
    map: dict[str, str] | None
    """Each letter as a formula in the curve's X and Y. None if the curve is only the Jacobian."""
    inverse_map: dict[str, str] | None
    """X and Y as formulas in the letters."""
