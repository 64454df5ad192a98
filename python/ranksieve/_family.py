"""Families of elliptic curves over Q(t)."""

from __future__ import annotations

import json
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from . import _core, _sage
from ._curve import Curve
from ._errors import InputError
from ._numbers import Number, fraction, items
from ._tasks import wait, warn


def formula(value: Any) -> str:
    if isinstance(value, str):
        return value
    return _sage.formula(value) if _sage.is_element(value) else str(fraction(value))


def text_of(family: Any) -> str:
    """A family as the command would be given it."""
    if isinstance(family, (str, os.PathLike)):
        return str(os.fspath(family))
    given = family.a_invariants() if _sage.is_curve(family) else family
    return f"[{', '.join(map(formula, items(given, 'a family')))}]"


def is_formula(family: Any) -> bool:
    """Whether a family is written out. A name or a path has `=` only in parameters, after `:`."""
    if isinstance(family, str):
        return family.lstrip().startswith("[") or "=" in family.partition(":")[0]
    return not isinstance(family, (Family, os.PathLike))


def section(value: Any) -> str | list[str]:
    """`x` or `[x, y]`, as a family file has them."""
    if hasattr(value, "xy"):
        value = value.xy()
    return [formula(own) for own in value] if isinstance(value, (list, tuple)) else formula(value)


class Family:
    """An elliptic curve over Q(t), with its known sections.

    `family` is a built-in name, the path of a family file, an equation of genus one in x, y and t,
    a list of a-invariants in t, or a curve of Sage over Q(t). Any but the first two may come with
    `sections`, each as x or as (x, y), and with a `name`.

    >>> Family("y^2 = x^3 - t^2 x + t^2", sections=["t", "0"]).fibre(5).verify().independent
    2
    """

    def __init__(
        self, family: Any, sections: Iterable[Any] = (), *, name: str | None = None
    ) -> None:
        given = [section(own) for own in items(sections, "a list of sections")]
        has_additions = bool(given) or name is not None
        if has_additions and not is_formula(family):
            raise InputError("only an equation or a list of a-invariants takes sections or a name")
        if isinstance(family, Family):
            self._inner: _core.Family = family._inner
            return
        text = text_of(family)
        if has_additions:
            # TOML writes strings and lists of them as JSON does.
            keys = {"name": name or text, "equation": text, "sections": given}
            lines = (f"{key} = {json.dumps(own, ensure_ascii=False)}" for key, own in keys.items())
            self._inner = wait(_core.Family.from_toml("\n".join(lines)))
        else:
            self._inner = wait(_core.Family.load(text))
        if self._inner.is_jacobian():
            warn("No point is obvious, so this is the Jacobian. Give one in `sections`.")

    @classmethod
    def _of(cls, core: _core.Family) -> Family:
        family = cls.__new__(cls)
        family._inner = core
        return family

    def __getstate__(self) -> str:
        return self._inner.to_toml()

    def __setstate__(self, state: str) -> None:
        self._inner = wait(_core.Family.from_toml(state))

    def __repr__(self) -> str:
        count = len(self.sections)
        return f"<family {self.name}, with {count} section{'' if count == 1 else 's'}>"

    @property
    def name(self) -> str:
        """The family's name, or the text that defined it."""
        return self._inner.name()

    @property
    def ainvs(self) -> tuple[str, ...]:
        """(a1, a2, a3, a4, a6), as formulas in t."""
        return tuple(self._inner.ainvs())

    @property
    def sections(self) -> list[tuple[str, str]]:
        """The known points (x, y) of that model. Those that were given need not be independent."""
        return self._inner.sections()

    def fibre(self, t: Number) -> Curve:
        """The minimal model of the curve at t, with the sections as its points."""
        return Curve._of(wait(self._inner.fibre(fraction(t))))

    def find_sections(self) -> Family:
        """The same model, with a basis for its sections and for all that a search finds.

        The generic rank is at least their number. The surface must be rational or K3.
        """
        return Family._of(wait(self._inner.find_sections()))

    def reduced(self) -> tuple[Family, tuple[int, ...]]:
        """As `find_sections`, but on a model of least size, which is better to search.

        With it comes (a, b, c, d): its fibre at t is ours at (at + b)/(ct + d).
        """
        core, mobius = wait(self._inner.reduced())
        return Family._of(core), tuple(mobius)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes a family file, for the command or for `Family`."""
        Path(path).write_text(self._inner.to_toml(), encoding="utf-8")

    def to_sage(self) -> Any:
        """The Weierstrass model as Sage's `EllipticCurve` over Q(t)."""
        return _sage.family(self.ainvs)


def families() -> list[str]:
    """The names of the built-in families."""
    return _core.Family.built_in_names()
