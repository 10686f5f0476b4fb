"""Four reports: each sound figure is met where its digits can show it, and no fault is imitated."""

import csv
from collections import Counter
from decimal import Decimal
from pathlib import Path

import pytest

import metrobench
from support.comparisons import compared, labs_of, written

REPORTS = ("ccem-k12", "euramet-em-s26", "sim-m-m-s9", "euramet-em-m-s2")


@pytest.fixture
def evaluate(configs):
    return lambda name, **options: metrobench.compare(configs / "comparisons" / f"{name}.yaml", **options)


def half_digit(printed):
    return 0.5 * 10.0 ** Decimal(printed).as_tuple().exponent


def standing(row):
    """What a figure counts as, by its tolerance."""
    if row["instead"]:
        return "differs"
    if row["quantity"] == "x0":  # a date, held to a day
        return "inputs"
    tolerance = float(row["tolerance"])
    if tolerance <= half_digit(row["value"]) * (1 + 1e-9):
        return "digit"
    return "inputs" if tolerance < abs(float(row["value"])) else "untested"


def published(name):
    """The table's file, and its rows by line."""
    table = Path(__file__).with_name("published") / f"{name}.csv"
    return table, dict(enumerate(csv.DictReader(table.read_text(encoding="utf-8").splitlines()[1:]), 3))


@pytest.mark.parametrize("name", REPORTS)
def test_the_sound_figures_agree_and_the_faulty_ones_differ(evaluate, name):
    table, rows = published(name)
    untested = [f"line {line}" for line, row in rows.items() if standing(row) == "untested"]
    faulty = {line: row["instead"] for line, row in rows.items() if row["instead"]}
    check = evaluate(name, against=table).against
    assert check.agreeing == len(rows) - len(faulty) - len(untested)
    assert [each.partition(":")[0] for each in check.unchecked] == untested
    assert {each.line: each.evaluated for each in check.differences} == {
        line: None if right == "nothing" else pytest.approx(float(right), rel=1e-5)
        for line, right in faulty.items()
    }


@pytest.mark.parametrize("name", REPORTS)
def test_the_manual_counts_the_untested_figures_apart(name):
    page = (Path(__file__).parents[2] / "docs" / "published-comparisons.md").read_text(encoding="utf-8")
    (line,) = [line for line in page.splitlines() if line.startswith(f"| `{name}`")]
    counts = Counter(map(standing, published(name)[1].values()))
    assert line.endswith("| {digit} | {inputs} | {untested} | {differs} |".format_map(counts))


@pytest.mark.parametrize(
    ("printed", "tolerance", "agreeing", "differing", "untested"),
    [
        ("0.10", 5, 1, 0, 0),  # its own digits show it
        ("0.11", 0.1, 1, 0, 0),
        ("0.11", 0.11, 0, 0, 1),
        ("-0.30", 0.5, 0, 0, 1),
        ("0.00", 0.2, 0, 0, 1),
        ("0.01", 0.05, 0, 1, 0),
    ],
)
def test_a_tolerance_as_large_as_the_figure_tests_nothing(printed, tolerance, agreeing, differing, untested):
    results = written("results.csv", "lab,value,u\nA,10.2,0.1\nB,10.0,0.1\n")  # D of A is 0.1
    theirs = written("theirs.csv", f"lab,quantity,value,tolerance\nA,D,{printed},{tolerance}\n")
    check = metrobench.compare(results, against=theirs).against
    assert (check.agreeing, len(check.differences), len(check.unchecked)) == (agreeing, differing, untested)
    assert all(f"{printed} is not tested by a tolerance of {tolerance}" in each for each in check.unchecked)


def test_k12_keeps_its_reference_value_where_the_test_fails(evaluate):
    point = evaluate("ccem-k12").points[0]
    assert (point.ref, point.U_ref, point.chi2) == pytest.approx((2.60, 0.93, 13.1), rel=5e-3)
    assert (point.consistent, point.flags) == (False, ["inconsistent", "outliers"])


def test_the_impossible_matrix_of_s9_spoils_one_point_only(evaluate):
    (spoilt,) = [point for point in evaluate("sim-m-m-s9").points if point.ref is None]
    assert (spoilt.artefact, spoilt.point, spoilt.flags) == (
        "1 kg OIML",
        "susceptibility",
        ["not-positive-definite"],
    )
    assert "r(INDECOPI, LATU) = 1.60, r(LACOMET, LATU) = 1.11" in spoilt.notes[0]
    assert ({lab.D for lab in spoilt.labs}, spoilt.pairs) == ({None}, [])
    mended = evaluate("sim-m-m-s9", exclude=["latu"]).points[3]
    assert mended.ref == pytest.approx(0.00391, abs=3e-5)
    assert [lab.lab for lab in mended.labs if lab.U_D is None] == ["LATU"]


def test_s2_by_the_sound_formula(evaluate):
    """With the minus sign, 33 results have |En| above 1, and PTB's u(D) at the first point is 0.127 %."""
    found = evaluate("euramet-em-m-s2", overrides={"conventions": {"uncertainties": "relative"}})
    assert sum(lab.outlier for point in found.points for lab in point.labs) == 33
    assert labs_of(found.points[0])["PTB"].U_D / 2 / found.points[0].ref == pytest.approx(0.00127, abs=5e-6)
    assert len(found.conventions) == 1


def test_em_s20_has_the_uncertainties_of_a_weighted_mean():
    """Table B-1 of EURAMET.EM-S26, which prints 0.00042 and 0.00069."""
    table = "lab,value,U (k=2)\nIEN,100.05266,0.00070\nPTB,100.05314,0.00063\nSP,100.05361,0.00060\n"
    (point,) = compared(
        table + "GUM,100.06007,0.00700\nCMI,100.05395,0.00110\nNCM,100.05305,0.01300\n"
    ).points
    assert (point.U_ref, labs_of(point)["PTB"].U_D) == pytest.approx((0.000349409, 0.000524226), rel=1e-5)
    assert [lab.D for lab in point.labs] == pytest.approx(
        [-62e-5, -14e-5, 33e-5, 679e-5, 67e-5, -23e-5], abs=1.8e-5
    )
