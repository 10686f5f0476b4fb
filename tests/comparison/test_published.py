"""Four reports: each figure that follows from its method is met, and none of its faults is imitated."""

import csv
from pathlib import Path

import pytest

import metrobench
from support.comparisons import compared, labs_of

REPORTS = ("ccem-k12", "euramet-em-s26", "sim-m-m-s9", "euramet-em-m-s2")


@pytest.fixture
def evaluate(configs):
    return lambda name, **options: metrobench.compare(configs / "comparisons" / f"{name}.yaml", **options)


@pytest.mark.parametrize("name", REPORTS)
def test_the_sound_figures_agree_and_the_faulty_ones_differ(evaluate, name):
    table = Path(__file__).with_name("published") / f"{name}.csv"
    rows = dict(enumerate(csv.DictReader(table.read_text(encoding="utf-8").splitlines()[1:]), 3))
    faulty = {line: row["instead"] for line, row in rows.items() if row["instead"]}
    check = evaluate(name, against=table).against
    assert (check.agreeing, check.unchecked) == (len(rows) - len(faulty), [])
    assert {each.line: each.evaluated for each in check.differences} == {
        line: None if right == "nothing" else pytest.approx(float(right), rel=1e-5)
        for line, right in faulty.items()
    }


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
