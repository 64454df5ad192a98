"""Families and the searches, against the command and PARI/GP."""

import inspect
import pickle
import re
from fractions import Fraction
from pathlib import Path

import pytest
from programs import command, gp, rows, vector

import ranksieve
from ranksieve import Curve, Family, InputError, InputWarning, hunt, neighbours, search

TRIPLES = "y^2 = ((t - 1)x + 1)((t + 1)x + 1)((16t^3 - 4t)x + 1)"


def regulator_at(family, t):
    """PARI's, for the sections of a family. It is nearly 0 unless they are independent."""
    points = vector(map(vector, family.sections))
    [on, determinant] = gp(
        f"E = ellinit(subst({vector(family.ainvs)}, t, {t})); P = subst({points}, t, {t}); "
        'print(vecprod(ellisoncurve(E, P))); printf("%.9f", matdet(ellheightmatrix(E, P)))'
    )
    assert on == "1"
    return float(determinant)


def test_a_family_can_be_given_in_many_ways():
    Family("[-t^2, t^2]").save("own.toml")
    ways = ["[-t^2, t^2]", ["-t^2", "t^2"], [0, 0, Fraction(0), "-u^2", "u^2"], Path("own.toml")]
    assert {Family(way).fibre("5/3") for way in ways} == {Curve("[-t^2, t^2]@5/3")}
    family = Family(ways[1], sections=["t", (0, "-t")], name='a "b" π')
    assert (family.name, family.sections[1]) == ('a "b" π', ("0", "-t"))
    assert ranksieve.families() == [row["name"] for row in rows("families")]
    with pytest.warns(InputWarning, match="Jacobian"):
        Family("y^2 = -x^4 - t^2 - 1")


def test_sections_are_found_on_the_given_model_or_a_smaller_one():
    family = Family(TRIPLES)
    found, (small, (a, b, c, d)) = family.find_sections(), family.reduced()
    assert (found.ainvs, family.sections) == (family.ainvs, [])
    assert len(found.sections) == len(small.sections) == 2
    t = Fraction(17, 5)
    image = (a * t + b) / (c * t + d)
    assert image != t
    assert small.fibre(t) == family.fibre(image)
    assert regulator_at(small, t) == pytest.approx(regulator_at(found, image))
    assert regulator_at(small, t) > 1


@pytest.mark.parametrize(
    ("arguments", "flags"),
    [
        ({"height": 150, "stages": [1000]}, "--height 150 --stages 1000"),
        (
            {"height": 150, "skew": 4, "score": "nagao", "stages": [500]},
            "--height 150 --skew 4 --score nagao --stages 500",
        ),
        (
            {"num": range(-90, 40), "den": (3, 70), "stages": [99, 999], "keep": [0.01]},
            "--num -90..39 --den 3..70 --stages 99,999 --keep 0.01",
        ),
        (
            {"height": 99, "mobius": [2, 1, 0, 1], "stages": [500], "backend": "scalar"},
            "--height 99 --mobius 2,1,0,1 --stages 500",
        ),
        ({"height": 60, "stages": [99], "target": 3}, "--height 60 --stages 99 --target 3"),
        (
            {"height": 900, "score": "tamagawa", "core_seconds": 1, "threads": 1},
            "--height 900 --score tamagawa --core-seconds 1",
        ),
    ],
)
def test_a_search_gives_the_rows_of_the_command(arguments, flags):
    ours = [(row.t, row.score, row.curve) for row in search("z6", top=4, **arguments)]
    theirs = rows(f"search z6 --top 4 --rank 0 {flags}")
    assert ours == [(Fraction(row["t"]), row["score"], Curve(row["ainvs"])) for row in theirs]
    assert len(ours) == 4


def test_a_target_leaves_only_fibres_that_may_reach_it():
    def ranks(**target):
        found = search("z6", height=60, stages=[100], top=6, **target)
        script = (f"print(ellrank(ellinit({vector(row.curve.ainvs)}))[2])" for row in found)
        return set(map(int, gp("\n".join(script))))

    assert min(ranks()) < 3 <= min(ranks(target=3))


def test_a_row_has_the_sections_and_can_be_pickled():
    [row] = search("elkies17", height=500, stages=[4096], top=1)
    copy = pickle.loads(pickle.dumps(row))
    assert (copy.t, copy.curve.verify().independent) == (Fraction(292, 105), 17)


def test_neighbours_are_those_of_the_command_and_have_independent_sections():
    found = neighbours("z4-e1", torsion=[3], min_rank=5, count=3)
    theirs = rows("neighbours z4-e1 --torsion 3 --min-rank 5 --count 3")
    assert [(own.name, list(own.ainvs)) for own in found] == [
        (row["name"], row["ainvs"]) for row in theirs
    ]
    assert found[0].fibre(17).torsion().structure == [3]
    assert len(found[0].sections) == 5
    assert regulator_at(found[0], "17/5") > 1


def test_a_hunt_is_saved_for_the_command_and_its_ranks_are_paris():
    found = hunt(["z6", Family("z2z4")], budget=3, min_rank=3, out="run")
    theirs = rows("hunt z6 z2z4 --budget 1 --min-rank 3 --out run")
    assert found
    for own, row in zip(found, theirs):
        assert (own.family, own.t, own.beats) == (row["family"], Fraction(row["t"]), row["beats"])
        assert (own.bounds.upper, own.bounds.assumes) == (row["rank_upper"], row["assumes"])
        assert own.curve.verify().independent == own.bounds.lower == row["rank_lower"] >= 3
    assert [own.curve for own in found] == list(ranksieve.read("run"))
    last = found[-1]
    script = f"E = ellinit({vector(last.curve.ainvs)}); print(ellglobalred(E)[1], ellrank(E)[2..2])"
    assert gp(script) == [f"{last.conductor}[{last.bounds.upper}]"]


def test_a_hunt_takes_a_computed_family_and_the_users_records():
    Path("records.jsonl").write_text('{"ainvs": [0, 0, 0, -1, 0], "rank": 5}\n')
    family = Family(TRIPLES).find_sections()
    found = hunt(family, budget=2, by="rank", min_rank=4, records="records.jsonl")
    assert found
    for own in found:
        assert own.beats == (own.bounds.lower > 5)
        assert own.isogenous != (own.curve == family.fibre(own.t))


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: Family("elkies71"), "did you mean `elkies17`"),
        (lambda: Family("[-t^2, t^2]", ["t + 1"]), "section 1"),
        (lambda: Family("z2:u=2/5", ["t"]), "only an equation"),
        (lambda: Family(Family("z5"), name="mine"), "only an equation"),
        (lambda: Family("z5").fibre(0), "singular"),
        (lambda: Family("[1, t^13]").find_sections(), "weight 3"),
        (lambda: search("z5"), "height"),
        (lambda: search("z5", height=9, num=(1, 2), den=(1, 2)), "height"),
        (lambda: search("z5", height=-1), "height"),
        (lambda: search("z5", height=0), "height"),
        (lambda: search("z5", num=range(1, 9, 2), den=(1, 2)), "step"),
        (lambda: search("z5", num=[1, 2, 3], den=(1, 2)), "2 integers"),
        (lambda: search("z5", height=9, top=0), "`top`"),
        (lambda: search("z5", height=9, stages=[]), "stage"),
        (lambda: search("z5", height=9, score="best"), '"tamagawa"'),
        (lambda: search("z5", height=9, core_seconds=5), "tamagawa"),
        (lambda: search("z5", height=9, stages=[9, 99], keep=[float("nan")]), "keep|fraction"),
        (lambda: neighbours("z5"), "K3"),
        (lambda: neighbours("z4-e1", count=0), "`count`"),
        (lambda: hunt([]), "needs a family"),
        (lambda: hunt("z5", budget=0), "`budget`"),
        (lambda: hunt("z5", min_rank=99), "`min_rank`"),
        (lambda: hunt("z5", torsion=[2]), "neighbours"),
        (lambda: hunt("z5", records="none.txt"), "cannot open"),
    ],
)
def test_bad_input_names_its_cause_in_the_words_of_python(call, cause):
    with pytest.raises(InputError, match=cause) as caught:
        call()
    assert "--" not in str(caught.value)


def test_messages_rename_just_the_flags_that_are_arguments():
    calls = (search, hunt, neighbours, Curve, Curve.rank)
    names = {name for call in calls for name in inspect.signature(call).parameters}
    helps = [command(f"{name} --help").stdout for name in ("search", "hunt", "neighbours", "rank")]
    flags = re.findall(r"--([a-z][a-z-]*)", "".join(helps))
    assert set(ranksieve._core.FLAGS) == {own for own in flags if own.replace("-", "_") in names}


def test_a_height_must_be_whole_and_a_directory_writable():
    with pytest.raises(TypeError, match="height must be an integer"):
        search("z5", height=1e3)
    Path("file").touch()
    with pytest.raises(ranksieve.MachineError, match="file"):
        hunt("z5", budget=1, out="file/run")
