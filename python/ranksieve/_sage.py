"""All that knows about Sage. It is imported only when one of its objects is given or asked for."""

from __future__ import annotations

import importlib
from collections.abc import Iterable
from fractions import Fraction
from typing import Any

# All of Sage, and then the part of passagemath that has elliptic curves, by its two names.
MODULES = ["sage.all", "passagemath_schemes", "sage.all__sagemath_schemes"]


def library() -> Any:
    """A module with `QQ` and `EllipticCurve`."""
    for name in MODULES:
        try:
            module = importlib.import_module(name)
        except ImportError:
            continue
        if hasattr(module, "EllipticCurve"):
            return module
    raise ImportError("this needs SageMath, or the package passagemath-schemes")


def is_element(value: object) -> bool:
    kinds = type(value).__mro__
    return any(kind.__module__ == "sage.structure.element" for kind in kinds)


def is_curve(value: object) -> bool:
    return hasattr(value, "a_invariants")


def rational(value: Any) -> Any:
    """An element as one of QQ. Unlike Sage, we convert no residue and no real number."""
    field, parent = library().QQ, value.parent()
    is_symbolic = str(parent) == "Symbolic Ring" and value.is_numeric() and value.is_exact()
    if not (field.has_coerce_map_from(parent) or is_symbolic):
        raise TypeError(f"expected a rational number, not an element of {parent}")
    return field(value)


def formula(value: Any) -> str:
    """A rational function over Q in one variable, as text in t."""
    parent = value.parent()
    if str(parent) == "Symbolic Ring":
        return str(value)
    if hasattr(parent, "constant_field") and hasattr(value, "element"):
        return formula(value.element())
    rationals = library().QQ
    if rationals.has_coerce_map_from(parent):
        return str(value)
    # We ask about polynomials, as Sage claims to coerce a number field into Q(t).
    ring = parent.ring() if hasattr(parent, "ring") else parent
    if ring.ngens() == 1 and ring.base_ring() is not ring:
        polynomials = rationals[ring.variable_name()]
        if polynomials.has_coerce_map_from(ring):
            return str(polynomials.fraction_field()(value)).replace(ring.variable_name(), "t")
    raise TypeError(f"expected a rational function over Q, not an element of {parent}")


def numbers(values: Iterable[Fraction]) -> list[Any]:
    field = library().QQ
    return [field(value.numerator) / value.denominator for value in values]


def curve(ainvs: Iterable[Fraction]) -> Any:
    return library().EllipticCurve(numbers(ainvs))


def points(ainvs: Iterable[Fraction], pairs: Iterable[Iterable[Fraction] | None]) -> list[Any]:
    own = curve(ainvs)
    return [own(0) if pair is None else own(numbers(pair)) for pair in pairs]


def family(ainvs: Iterable[str]) -> Any:
    sage = library()
    field = sage.QQ["t"].fraction_field()
    return sage.EllipticCurve(field, [field(a) for a in ainvs])
