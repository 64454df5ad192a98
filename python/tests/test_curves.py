"""Curves and their ranks, against PARI/GP and published values."""

import pickle
import random
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import pytest
from programs import gp, rows, vector

import ranksieve
from ranksieve import Curve, InputError, InputWarning

RANK_3 = [0, 0, 1, -7, 6]
# Selmer's curve, which has points everywhere locally and none over Q.
NO_POINT = "3x^3 + 4y^3 + 5 = 0"


def test_a_rank_comes_with_fractions_and_what_it_rests_on():
    bounds = Curve([0, 0, 0, -(1254**2), 0]).rank()
    assert (bounds.lower, bounds.upper, bounds.assumes) == (3, 3, [])
    assert all(type(c) is Fraction for point in bounds.points for c in point)
    assert all(y * y == x**3 - 1254**2 * x for x, y in bounds.points)
    assert str(bounds) == f"3 (proved, by {bounds.method})"

    bounds, [row] = Curve([0, 1, 1, -72, 210]).rank(), rows("rank [0,1,1,-72,210]")
    assert (bounds.lower, bounds.upper, bounds.method) == (4, 4, row["upper_method"])
    assert bounds.assumes == row["assumes"] != []
    assert "assuming GRH" in str(bounds)


def test_arithmetic_agrees_with_pari_on_models_with_fractions():
    rng = random.Random(21)
    for _ in range(8):
        ainvs = [Fraction(rng.randint(1, 40), rng.choice([1, 2, -9])) for _ in range(4)] + [0]
        curve, p = Curve(ainvs), (0, 0)
        q, minimal, locals_ = curve.multiply(p, -3), curve.minimal_model(), curve.local_data()
        theirs = gp(
            f"E = ellinit({vector(ainvs)}); P = [0, 0]; Q = ellmul(E, P, -3); "
            "M = ellminimalmodel(E); G = ellglobalred(M); print(Q); print(elladd(E, P, Q)); "
            "print(M[1..5]); print([M.disc, G[1], ellrootno(M)]); print(G[4][,1]~); "
            "print([c[4] | c <- G[5]]); print(ellheight(E, Q)); print(-log(M.area) / 2); "
            "print(log(max(abs(M.c4)^3, M.c6^2)))"
        )
        exact = [
            q,
            curve.add(p, q),
            minimal.ainvs,
            [curve.minimal_discriminant(), curve.conductor(), curve.root_number()],
            [own.p for own in locals_],
            [own.tamagawa for own in locals_],
        ]
        assert list(map(vector, exact)) == theirs[:6]
        sizes = [curve.height(q), curve.faltings_height(), curve.naive_height()]
        assert sizes == pytest.approx(list(map(float, theirs[6:])))
        assert curve.lift_x(q[0]) in [q, curve.multiply(q, -1)]
        assert curve.add(q, curve.multiply(p, 3)) is None
        assert None in curve
        assert (q[0], q[1] + Fraction(1, 7)) not in curve


def test_numbers_of_any_length_cross_exactly():
    # Python converts no more than 4,300 digits to decimal.
    curve = Curve([0, 0, 1, -1, 0])
    x, y = point = curve.multiply((0, 0), -601)
    assert x.denominator > 10**5000
    assert y * y + y == x**3 - x
    assert curve.add(point, curve.multiply((0, 0), 601)) is None


def test_a_curve_can_be_given_in_many_ways():
    ways = [
        RANK_3,
        tuple(map(Fraction, RANK_3)),
        ["0", "0", "+1", "-14/2", " 6 "],
        "y^2 + y = x^3 - 7x + 6",
        "5077a1",
        '{"ainvs": [0, 0, 1, -7, 6]}',
        Curve(RANK_3),
    ]
    assert {Curve(way) for way in ways} == {Curve(RANK_3)}
    assert Curve("5077a1").label == "5077a1"
    assert Curve([-1, "1/4"]).ainvs == (0, 0, 0, -1, Fraction(1, 4))
    assert eval(repr(Curve([-1, "1/4"]))) == Curve([-1, "1/4"]) != Curve(RANK_3)
    for way in ways:
        assert Curve(way, [(1, 0), (4, 0, 2), None]).points == [(1, 0), (2, 0), None]


@pytest.mark.parametrize(
    "curve", [[0.5, 1], [Decimal(1), 1], [None, 1], [1j, 1], {1, 2}, b"12", 11, None]
)
def test_what_is_no_list_of_exact_numbers_is_a_type_error(curve):
    with pytest.raises(TypeError, match="expected"):
        Curve(curve)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: Curve([0, 0]), "singular"),
        (lambda: Curve([1, 2, 3]), "not 3 numbers"),
        (lambda: Curve(["0.1", 1]), "expected a number"),
        (lambda: Curve(["1/0", 1]), "expected a number"),
        (lambda: Curve([10**6000, 1]), "digits"),
        (lambda: Curve("y^2 = x^5 + 1"), "genus|degree|cubic"),
        (lambda: Curve(RANK_3, [(1,)]), "coordinates"),
        (lambda: Curve(RANK_3, [(1, 1, 0)]), "no Weierstrass model"),
        (lambda: Curve(RANK_3, [(1, 1)]).rank(), "not on the curve"),
        (lambda: Curve(RANK_3).add((1, 1), None), "not on the curve"),
        (lambda: Curve(RANK_3).multiply((1, 0), 10**9), "too many digits"),
        (lambda: Curve(RANK_3).rank(time_limit=-1), "time_limit"),
        (lambda: Curve(RANK_3).rank(time_limit=float("nan")), "time_limit"),
        (lambda: Curve(RANK_3).rank(target=-1), "target"),
        (lambda: Curve(RANK_3).selmer(threads=0), "threads"),
    ],
)
def test_bad_input_names_its_cause(call, cause):
    with pytest.raises(InputError, match=cause) as caught:
        call()
    assert isinstance(caught.value, ValueError)


def test_a_verdict_is_true_only_for_independent_points():
    curve = Curve(RANK_3, [(1, 0), (2, 0), (0, 2)])
    assert curve.verify()
    assert curve.verify().regulator == pytest.approx(0.417143558758384)
    dependent = curve.verify([(1, 0), (2, 0), curve.add((1, 0), (2, 0))])
    assert (bool(dependent), dependent.independent) == (False, 2)
    assert "not on the curve" in curve.verify([(1, 1)]).problem
    assert curve.verify([]).independent == 0


def test_descent_and_torsion():
    bound = Curve("congruent@17").selmer()
    assert (bound.upper, bound.method, bound.assumes) == (0, "2-descent", [])
    torsion = Curve([1, 0, 0, -1070, 7812]).torsion()
    assert torsion.structure == [2, 8]
    assert Curve([1, 0, 0, -1070, 7812]).multiply(torsion.generators[1], 8) is None


def test_known_primes_give_a_conductor_that_factoring_would_not():
    p, q = 2**521 - 1, 2**607 - 1
    with pytest.raises(InputError, match="`primes`"):
        Curve([p * q, 0]).conductor(time_limit=0)
    assert Curve([p * q, 0], primes=[p]).conductor(time_limit=0) % (p * q) ** 2 == 0


def test_points_go_back_to_the_equation_as_it_was_written():
    curve = Curve("a/(b+c) + b/(a+c) + c/(a+b) = 4")
    a, b, c = curve.solution(curve.rank().points[0])
    assert a / (b + c) + b / (a + c) + c / (a + b) == 4
    assert sorted(curve.equation.map) == ["a", "b", "c"]
    assert Curve(RANK_3).equation is None

    quartic = Curve("y^2 = -2500x^4 + 451976x^2 - 2500", [(5, 3120), (-5, 3120)])
    assert (-5, 3120) in map(quartic.solution, quartic.points)
    with pytest.raises(ranksieve.CheckError, match="not on the curve"):
        Curve("y^2 = -2500x^4 + 451976x^2 - 2500", [(5, 3121)])


def test_an_equation_with_no_point_warns_the_caller():
    with pytest.warns(InputWarning, match="Jacobian") as caught:
        curve = Curve(NO_POINT)
    assert caught[0].filename == __file__
    assert curve.equation.map is None
    with pytest.raises(InputError, match="Jacobian"):
        curve.solution(None)


def test_a_pickle_keeps_the_points_the_label_and_the_equation():
    quartic = Curve("y^2 = -2500x^4 + 451976x^2 - 2500", [(-5, 3120), (5, 3120)])
    for curve in [Curve("5077a1"), Curve("x^3 + y^3 = 22"), quartic]:
        bounds = curve.rank()
        copy = pickle.loads(pickle.dumps(bounds))
        assert (copy, str(copy)) == (bounds, str(bounds))
        for name in ["points", "label", "equation"]:
            assert getattr(copy.curve, name) == getattr(curve, name)


def test_a_file_gives_labels_and_points_and_names_a_bad_line():
    Path("a.txt").write_text("Some curves\n389 a 1 [0,1,1,-2,0] 2 [] [0:0:1] [1:0:1]\n")
    curves = ranksieve.read(Path("a.txt"))
    with pytest.warns(InputWarning, match="title"):
        first = next(curves)
    assert (first.label, first.points) == ("389a1", [(0, 0), (1, 0)])

    Path("a.txt").write_text("[0,0,0,0,0]\n[0,0,0,1,1]\n")
    with pytest.raises(InputError, match=r"line 1.*singular"):
        list(ranksieve.read("a.txt"))
    with pytest.warns(InputWarning, match=r"line 1.*singular"):
        assert list(ranksieve.read("a.txt", skip_errors=True)) == [Curve([1, 1])]


def test_a_file_in_place_of_a_curve_names_the_reader():
    Path("a.csv").write_text("[0,1]\n")
    with pytest.raises(InputError, match=r"ranksieve\.read"):
        Curve("a.csv")
    Path("[0,2]").write_text("[0,1]\n")
    assert Curve("[0,2]") == Curve([0, 2])


def test_a_missing_or_empty_file_is_an_error():
    with pytest.raises(InputError, match="cannot open"):
        ranksieve.read("a.txt")
    Path("a.txt").write_text("# nothing\n")
    with pytest.raises(InputError, match="no curve"):
        list(ranksieve.read("a.txt"))
