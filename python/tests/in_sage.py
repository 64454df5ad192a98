"""The module and the Sage export in real Sage. Only `make test-sage` runs these."""

import re
from fractions import Fraction
from pathlib import Path

import pages
import pytest
from programs import command

import ranksieve
from ranksieve import Curve, Family

sage = ranksieve._sage.library()
QQ, EllipticCurve = sage.QQ, sage.EllipticCurve


def preparse(text):
    from sage.repl.preparse import preparse

    return preparse(text)


def prompt_names():
    """What Sage's prompt has."""
    from sage.repl.load import load

    names = dict(vars(sage))
    names["load"] = lambda file: load(file, names)
    return names


def test_curves_and_points_go_there_and_back():
    theirs = EllipticCurve([0, 0, 1, -7, 6]).change_weierstrass_model([QQ(2) / 3, 1, 5, QQ(1) / 7])
    gens = theirs.gens()
    curve = Curve(theirs, [*gens, theirs(0)])
    assert curve.to_sage() == theirs
    assert curve.points == [*(tuple(Fraction(str(c)) for c in p.xy()) for p in gens), None]
    assert curve.height(gens[0]) == pytest.approx(float(gens[0].height()))
    assert curve.multiply(gens[0], sage.ZZ(3)) == Curve(theirs, [3 * gens[0]]).points[0]
    assert curve.conductor() == theirs.conductor()

    bounds = Curve(theirs).rank(time_limit=sage.ZZ(60))
    assert (bounds.lower, bounds.upper) == (3, 3)
    assert all(point.curve() == theirs for point in bounds.to_sage())
    assert theirs.regulator_of_points(bounds.to_sage()) == pytest.approx(bounds.regulator)


def test_paris_numbers_are_taken():
    assert Curve([sage.pari(-1), sage.pari("1/4")]) == Curve([-1, "1/4"])
    with pytest.raises(TypeError):
        Curve([sage.pari("0.25"), 1])


def test_nothing_over_another_field_is_taken_for_rational():
    root = sage.QuadraticField(5, "t").gen()
    for value in [sage.GF(7)(3), root, sage.RR(0.5), sage.GF(7)["t"].gen(), QQ["s,t"].gen()]:
        for kind in (Curve, Family):
            with pytest.raises(TypeError, match="not an element of"):
                kind([value, 1])
    with pytest.raises(TypeError):
        Curve(EllipticCurve(sage.GF(7), [1, 1]))


def test_families_go_there_and_back_in_any_variable():
    expected = Family("[-t^2/4, (t^2 + 1)/t]").fibre(5)
    for t in [QQ["t"].gen(), sage.ZZ["x"].gen(), sage.FunctionField(QQ, "alpha").gen()]:
        assert Family([-(t**2) / 4, (t**2 + 1) / t]).fibre(QQ(5)) == expected

    ours = Family("z4-e1")
    theirs = ours.to_sage()
    sections = [theirs([theirs.base_ring()(c) for c in point]) for point in ours.sections]
    assert Family(theirs, sections).sections == ours.sections
    found = ranksieve.search(theirs, height=sage.ZZ(99), top=sage.ZZ(1), stages=[sage.ZZ(999)])
    assert found[0].curve.to_sage().torsion_order() == 4


@pytest.mark.parametrize("suffix", ["sage", "py"])
def test_sage_loads_the_export(suffix):
    rows = command("search z6 --height 300 --top 3 --json", check=True).stdout
    rows += '{"ainvs": [0, 0, "1/8", "-7/16", "3/32"], "points": [["1/4", 0]], "label": "a\\"\\nb"}'
    Path(f"curves.{suffix}").write_text(command("export - --format sage", input=rows).stdout)
    names = prompt_names()
    names["load"](f"curves.{suffix}")
    assert len(names["curves"]) == 4
    for (curve, points), row in zip(names["curves"], rows.splitlines()):
        assert (Curve(curve), Curve(curve, points).points) == (Curve(row), Curve(row).points)
        assert curve.regulator_of_points(points) == pytest.approx(Curve(row).verify().regulator)


@pytest.mark.parametrize("page", ["docs/tutorial.md", "docs/python.md"])
def test_the_manual_prints_in_sage_what_it_shows(page):
    names = prompt_names()

    def check_sage(block):
        block = re.sub(r"^sage: (.*)", lambda line: f">>> {preparse(line[1])}", block, flags=re.M)
        pages.check_python(block, names)

    assert "sage" in pages.check(page, check_sage)
