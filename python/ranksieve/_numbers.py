"""Exact numbers and points, from whatever Python or Sage has them as."""

from __future__ import annotations

import operator
import re
from collections.abc import Iterable
from fractions import Fraction
from typing import Any, Optional, SupportsIndex

from . import _core, _sage
from ._errors import InputError

# An int, a Fraction, a string such as "-5/8", or an exact number of Sage, cypari2, gmpy2 or SymPy.
Number = Any
# `(x, y)`, `(x, y, z)`, a point of Sage, or None.
PointLike = Any
# `(x, y)`, or None for the point at infinity.
Point = Optional[tuple[Fraction, Fraction]]


def fraction(value: Number) -> Fraction:
    """The exact value. A float is refused, as it may have been rounded."""
    if isinstance(value, str):
        match = re.fullmatch(r"\s*([+-]?\d+)\s*(?:/\s*(0*[1-9]\d*)\s*)?", value, re.ASCII)
        if not match:
            raise InputError(f"expected a number such as '-5/8', not {value[:60]!r}")
        return Fraction(int(match[1]), int(match[2] or 1))
    value = _sage.rational(value) if _sage.is_element(value) else value
    try:
        parts = (value.numerator, value.denominator)
        above, below = (operator.index(part() if callable(part) else part) for part in parts)
    except (AttributeError, TypeError):
        raise TypeError(
            f"expected an integer or a fraction, not {type(value).__name__} {value!r:.60}"
        ) from None
    return Fraction(above, below)


def items(values: object, what: str) -> list[Any]:
    """The members of a list. A string or a set would give them too, and be misread."""
    if isinstance(values, (str, bytes, set, frozenset, dict)) or not isinstance(values, Iterable):
        raise TypeError(f"expected {what}, not {type(values).__name__} {values!r:.60}")
    return list(values)


def coordinates(point: PointLike) -> list[Fraction]:
    """Two coordinates, or three projective ones."""
    values = [0, 1, 0] if point is None else items(point, "a point (x, y)")
    if len(values) not in (2, 3):
        raise InputError(f"a point has two or three coordinates, not {len(values)}")
    return [fraction(value) for value in values]


def point(value: PointLike) -> Point:
    """A point of a Weierstrass model."""
    x, y, z = (*coordinates(value), Fraction(1))[:3]
    if z == 0 and (x != 0 or y == 0):
        raise InputError(f"({x} : {y} : 0) is on no Weierstrass model")
    return (x / z, y / z) if z else None


def integer(name: str, value: SupportsIndex, least: int = 0, most: int = 2**63 - 1) -> int:
    """The value of an argument that the compiled code keeps in a word."""
    try:
        number = operator.index(value)
    except TypeError:
        raise TypeError(f"{name} must be an integer, not {value!r:.60}") from None
    if not least <= number <= most:
        raise InputError(f"{name} must be from {least} to {most}")
    return number


def optional(name: str, value: SupportsIndex | None, most: int = 2**31) -> int | None:
    return None if value is None else integer(name, value, 0, most)


def real(value: float | None) -> float | None:
    return None if value is None else float(value)


def thread_count(threads: SupportsIndex | None) -> int | None:
    return None if threads is None else integer("threads", threads, 1, _core.MAX_THREADS)
