"""Elliptic curves over Q of high rank: search for them, and prove their ranks.

>>> import ranksieve
>>> ranksieve.Curve([0, 0, 1, -7, 6]).rank().lower
3
>>> [str(row.t) for row in ranksieve.search("elkies17", height=500, stages=[4096], top=1)]
['292/105']

Numbers come back as `int` and `fractions.Fraction`. Sage's curves, points and numbers are taken
wherever ours are, and `to_sage` gives them back. The manual is `docs/python.md`.
"""

from ._core import VERSION
from ._curve import Curve, RankBounds, read
from ._errors import CheckError, Error, InputError, InputWarning, MachineError
from ._family import Family, families
from ._results import Equation, Reduction, SelmerBound, Torsion, Verdict
from ._searches import Fibre, HuntedCurve, hunt, neighbours, search
from ._tasks import Status

__version__: str = VERSION

__all__ = [
    "CheckError",
    "Curve",
    "Equation",
    "Error",
    "Family",
    "Fibre",
    "HuntedCurve",
    "InputError",
    "InputWarning",
    "MachineError",
    "RankBounds",
    "Reduction",
    "SelmerBound",
    "Status",
    "Torsion",
    "Verdict",
    "families",
    "hunt",
    "neighbours",
    "read",
    "search",
]
