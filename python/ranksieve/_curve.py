"""Elliptic curves over Q, their ranks, and files of them."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from . import _core, _sage
from ._errors import CheckError, InputError
from ._numbers import (
    Number,
    Point,
    PointLike,
    coordinates,
    fraction,
    integer,
    items,
    optional,
    point,
    real,
    thread_count,
)
from ._results import Equation, Reduction, SelmerBound, Torsion, Verdict
from ._tasks import Progress, wait, warn, watch

# The default time for factoring a discriminant, in seconds.
FACTORING_SECONDS = 60.0


def of_numbers(curve: Any) -> _core.Curve:
    """A curve from a list of its a-invariants, or from an object that has them."""
    given = curve.a_invariants() if _sage.is_curve(curve) else curve
    ainvs = [fraction(a) for a in items(given, "a list of a-invariants, a text or a curve")]
    if len(ainvs) not in (2, 5):
        raise InputError(f"expected [a1, a2, a3, a4, a6] or [a4, a6], not {len(ainvs)} numbers")
    return wait(_core.Curve.from_ainvs([Fraction(0)] * (5 - len(ainvs)) + ainvs))


def of_text(text: str, points: list[Any]) -> _core.Curve:
    """A curve as the command would be given it, with points on the equation as it is written."""
    try:
        return wait(_core.Curve.parse(text, [coordinates(own) for own in points]))
    except InputError:
        if os.path.isfile(text):
            raise InputError(f"`{text}` is a file: `ranksieve.read` gives its curves") from None
        raise


def effort(
    time_limit: float | None, target: int | None, no_pari: bool, threads: int | None
) -> dict[str, object]:
    return {
        "time_limit": real(time_limit),
        "target": optional("target", target),
        "no_pari": bool(no_pari),
        "threads": thread_count(threads),
    }


class Curve:
    """An elliptic curve over Q on one Weierstrass model, with the points that came with it.

    `curve` is `[a1, a2, a3, a4, a6]` or `[a4, a6]`, a curve of Sage, or any text that the command
    takes for one curve: an equation of genus one, `"elkies17@-2/377"`, `"389a1"` or a certificate.
    `points` lie on the equation as it is written, and replace any that the curve has. `primes` are
    known factors of the discriminant.

    A quartic or a plane cubic is converted to its minimal model; see `equation` and `solution`.
    Curves are equal if their models are.

    >>> Curve("y^2 = x^3 - 1156x").rank()
    <rank 2 (proved, by 2-isogeny)>
    """

    _inner: _core.Curve
    label: str | None
    """The name that came with the curve."""

    def __init__(
        self, curve: Any, points: Iterable[PointLike] = (), *, primes: Iterable[Number] = ()
    ) -> None:
        given = items(points, "a list of points")
        if isinstance(curve, str):
            core = of_text(curve, given)
        else:
            core = curve._inner if isinstance(curve, Curve) else of_numbers(curve)
            core = core.with_points([point(own) for own in given]) if given else core
        hints = [fraction(p).numerator for p in items(primes, "a list of primes")]
        self._inner = wait(core.with_primes(hints)) if hints else core
        self.label = curve.label if isinstance(curve, Curve) else core.label()
        self._warn_of_jacobian()

    @classmethod
    def _of(cls, core: _core.Curve) -> Curve:
        curve = cls.__new__(cls)
        curve._inner, curve.label = core, core.label()
        return curve

    def _warn_of_jacobian(self) -> None:
        if self._inner.is_jacobian():
            warn("No point was found, so this is the Jacobian. Give one in `points`.")

    def __getstate__(self) -> dict[str, Any]:
        state = {"ainvs": self.ainvs, "points": self.points, "label": self.label}
        if equation := self.equation:
            # With the same zero, the equation is converted in the same way.
            zero = None if self._inner.is_jacobian() else self.solution(None)
            return {**state, "equation": (equation.text, [zero] if zero else [])}
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        written = state.get("equation")
        core = wait(_core.Curve.parse(*written)) if written else of_numbers(state["ainvs"])
        self._inner, self.label = core.with_points(state["points"]), state["label"]

    def __repr__(self) -> str:
        shown = (str(a) if a.denominator == 1 else f"'{a}'" for a in self.ainvs)
        return f"Curve([{', '.join(shown)}])"

    def __eq__(self, other: object) -> bool:
        return self.ainvs == other.ainvs if isinstance(other, Curve) else NotImplemented

    def __hash__(self) -> int:
        return hash(self.ainvs)

    def __contains__(self, p: PointLike) -> bool:
        return self._inner.contains(point(p))

    @property
    def ainvs(self) -> tuple[Fraction, ...]:
        """(a1, a2, a3, a4, a6)."""
        return tuple(self._inner.ainvs())

    @property
    def points(self) -> list[Point]:
        """Those that came with the curve, such as a fibre's sections. `verify` checks them."""
        return self._inner.points()

    @property
    def equation(self) -> Equation | None:
        """What the curve was converted from, with the maps. None for a Weierstrass equation."""
        fields = wait(self._inner.equation())
        return Equation(**fields) if fields else None

    def solution(self, p: PointLike) -> tuple[Fraction, ...] | None:
        """A point on the equation as it was written, with the letters in alphabetical order.

        It is None if that lies at infinity.
        """
        values = wait(self._inner.solution(point(p)))
        return None if values is None else tuple(values)

    def to_sage(self) -> Any:
        """This model as Sage's `EllipticCurve`."""
        return _sage.curve(self.ainvs)

    def rank(
        self,
        *,
        time_limit: float | None = None,
        target: int | None = None,
        no_pari: bool = False,
        threads: int | None = None,
        progress: Progress = None,
    ) -> RankBounds:
        """Finds independent points, starting from the curve's own, and bounds the rank from above.

        It works for `time_limit` seconds unless the bounds meet, or by default for a time that
        suits the curve. It gives up once the rank is known to be below `target`.
        """
        task = self._inner.rank(effort(time_limit, target, no_pari, threads))
        return RankBounds(self, **watch(task, progress))

    def selmer(
        self,
        *,
        time_limit: float | None = None,
        target: int | None = None,
        no_pari: bool = False,
        threads: int | None = None,
        progress: Progress = None,
    ) -> SelmerBound:
        """Bounds the rank from above by descent, with no search for points."""
        task = self._inner.selmer(effort(time_limit, target, no_pari, threads))
        return SelmerBound(**watch(task, progress))

    def verify(self, points: Iterable[PointLike] | None = None) -> Verdict:
        """Proves that these points, or else the curve's own, are independent, or says why not."""
        core = self._inner
        if points is not None:
            core = core.with_points([point(own) for own in items(points, "a list of points")])
        return Verdict(**wait(core.verify()))

    def lift_x(self, x: Number) -> Point:
        """A point with this x, or None if there is none."""
        return wait(self._inner.lift_x(fraction(x)))

    def add(self, p: PointLike, q: PointLike) -> Point:
        """P + Q. The point at infinity is None."""
        return wait(self._inner.add(point(p), point(q)))

    def multiply(self, p: PointLike, n: int) -> Point:
        """n·P."""
        return wait(self._inner.multiply(point(p), integer("n", n, -(2**63))))

    def height(self, p: PointLike) -> float:
        """The canonical height of a point, normalised as in Sage and PARI."""
        return wait(self._inner.height(point(p)))

    def torsion(self) -> Torsion:
        """The rational torsion subgroup."""
        return Torsion(**wait(self._inner.torsion()))

    def minimal_model(self) -> Curve | None:
        """The reduced minimal model, with the points carried to it.

        This and the next three are None if a common factor of c4 and c6 could not be split.
        """
        core = self._inner.minimal_model()
        return core and Curve._of(core)

    def minimal_discriminant(self) -> int | None:
        """The discriminant of the minimal model."""
        return self._inner.minimal_discriminant()

    def naive_height(self) -> float | None:
        """ln max(|c4|³, c6²) on the minimal model."""
        return self._inner.naive_height()

    def faltings_height(self) -> float | None:
        """−½ ln of the area of the period lattice of the minimal model."""
        return wait(self._inner.faltings_height())

    def local_data(self, time_limit: float = FACTORING_SECONDS) -> list[Reduction]:
        """The reduction at each bad prime.

        This and the next two raise `InputError` if the discriminant is not factored in time.
        """
        return [Reduction(**own) for own in wait(self._inner.local_data(float(time_limit)))]

    def conductor(self, time_limit: float = FACTORING_SECONDS) -> int:
        """The conductor."""
        return wait(self._inner.conductor(float(time_limit)))

    def root_number(self, time_limit: float = FACTORING_SECONDS) -> int:
        """The sign of the functional equation."""
        return wait(self._inner.root_number(float(time_limit)))


@dataclass(frozen=True, repr=False)
class RankBounds:
    """What is known of the rank of a curve. `str` says it in words, with what it rests on."""

    curve: Curve
    lower: int
    """It is always proved, by `points`."""
    upper: int | None
    """The least upper bound that was found, if any."""
    method: str | None
    """What gave it."""
    assumes: list[str]
    """What it rests on, if anything: some of "GRH", "BSD", "parity" and "BPSW"."""
    points: list[tuple[Fraction, Fraction]]
    """Independent points of `curve`."""
    regulator: float
    saturated: bool
    """Whether the points are proved to be a basis of all points with a multiple in their span."""
    saturated_to: int | None
    """Their index there is proved to have no prime factor up to this prime."""
    reason: str | None
    """If the bounds differ: what stood in the way, and what to try."""
    _statement: str = field(compare=False)

    def __str__(self) -> str:
        return self._statement

    def __repr__(self) -> str:
        return f"<rank {self}>"

    def to_sage(self) -> list[Any]:
        """The points, on `curve.to_sage()`."""
        return _sage.points(self.curve.ainvs, self.points)


def read(path: str | os.PathLike[str], *, skip_errors: bool = False) -> Iterator[Curve]:
    """The curves of a file or a run directory, with their points and labels, as they are read.

    It takes every layout that the command takes. What is skipped or guessed gives an
    `InputWarning`. So does a bad line with `skip_errors`; otherwise that raises `InputError`.
    """
    name = os.fspath(path)
    file = _core.CurveFile(name)

    def curves() -> Iterator[Curve]:
        is_empty = True
        while True:
            task = file.next()
            try:
                core = wait(task)
            except (InputError, CheckError) as error:
                if not skip_errors:
                    raise
                warn(str(error))
                continue
            finally:
                for note in task.notes():
                    warn(note)
            if core is None:
                break
            curve, is_empty = Curve._of(core), False
            curve._warn_of_jacobian()
            yield curve
        if is_empty:
            raise InputError(f"{name}: there is no curve in it")

    return curves()
