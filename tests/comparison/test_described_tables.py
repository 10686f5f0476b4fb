"""Tables that a user describes, workbooks of several sheets, and what the reader warns of."""

import math
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from hypothesis import given, strategies as st

import metrobench
from metrobench import InputError
from metrobench.comparison.scores import algorithm_a
from support.cli import cli
from support.comparisons import compared, labs_of, written

THREE = "lab,value,u\nA,10.1,0.1\nB,10.3,0.2\nC,9.9,0.1\n"
ROWS = "A;10,1;200\nB;10,3;400\nC;9,9;200\n"


def figures(found):
    return [(lab.lab, lab.value, pytest.approx(lab.u)) for point in found.points for lab in point.labs]


@pytest.mark.parametrize(
    ("text", "settings"),
    [
        (
            "Wer;Was;Wie gut\n" + ROWS,
            {"columns": {"lab": "Wer", "value": "was [mH]", "U": "Wie gut [µH]"}, "k": 2},
        ),
        (ROWS, {"columns": {"lab": 1, "value": "2 [mH]", "U": "3 [µH]"}, "k": 2}),
        (ROWS, {"columns": {"lab": 1, "value": "2 [mH]", "u": "3 [5e-4 mH]"}, "header": 0, "separator": ";"}),
        ("lab;value;u\nA;10,100;0,100\nB;10,300;0,200\nC;9,900;0,100\nX;1,000;1,000\n", {"skip": 5}),
        (THREE.replace("value", "before,after").replace(",0.", ",0,0."), {"columns.ignore": "after"}),
    ],
)
def test_a_described_table_gives_the_clean_result(text, settings):
    assert figures(compared(text, **settings)) == figures(compared(THREE))


def test_thousands_and_dates_can_be_settled():
    text = "lab;date;value;u\nA;01/02/26;1,234;1\nB;03/04/26;1,236;1\n"
    first, second = (
        compared(text, decimal=sign, dates=order).points[0].labs[0]
        for sign, order in (("comma", "day-first"), ("point", "month-first"))
    )
    assert [(each.value, str(each.date)) for each in (first, second)] == [
        (1.234, "2026-02-01"),
        (1234, "2026-01-02"),
    ]
    assert [lab.value for lab in compared("lab;value;u\nA;1.250,5;1\nB;1.251;1\n").points[0].labs] == [
        1250.5,
        1251,
    ]


@pytest.mark.parametrize(
    "name", ["KCRV*", "x_ref", "Assigned value", "Weighted mean (all)", "Mittelwert", "Total", "Ref."]
)
def test_a_summary_is_left_out_unless_it_is_kept(name):
    text = f"{THREE}{name},10.2,0.3\n"
    assert (figures(compared(text)), compared(text).flags) == (figures(compared(THREE)), ["summary-unused"])
    assert len(compared(text, keep=5).points[0].labs) == 4


@pytest.mark.parametrize(
    ("text", "flag"),
    [
        (THREE + "Z,10.033,0.067\n", "summary-suspected"),
        (THREE.replace("B,", "A (old),"), "names-alike"),
        (THREE.replace("B,", "A*,"), "names-alike"),
        ("point,lab,value,u\n10 mA,A,1,1\n10 MA,B,1,1\n", "names-alike"),
        (THREE.replace("10.3", "10.3*"), "footnote"),
        (THREE + "All uncertainties are for k = 2\n", "note-unread"),
        ("Uncertainties in µH\n" + THREE.replace("value", "value (mH)"), "note-unread"),
        (THREE + "D,withdrawn,\n", "rows-unused"),
        (THREE.replace("value", "value (MH)"), "unit-unknown"),
        ("point,A,u,B,u,Weighted mean,u\n1,1,1,1,1,1,1\n", "summary-unused"),
        ("point,lab,value,u\n1 V,A,1,1\n,B,1,1\n2 V,A,2,1\n,B,2,1\n", "cells-filled"),
    ],
)
def test_what_could_change_a_number_is_flagged(text, flag):
    assert compared(text).flags == [flag]


def test_labs_that_only_begin_like_a_summary_and_points_that_differ_in_case():
    found = compared(
        "point,lab,value,u\n1 mV,Reference lab,1,1\n1 MV,Reference lab,1,1\n1000 µV,Max Planck,1,1\n"
    )
    assert ({point.point: len(point.labs) for point in found.points}, found.flags) == (
        {"1 mV": 2, "1 MV": 1},
        [],
    )


def workbook(**sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return book


def test_a_sheet_for_each_point():
    rows = [["lab", "value", "u"], ["A", 1, 0.1], ["B", 2, 0.1]]
    book = workbook(low=rows, high=rows, draft=rows)
    book["draft"].sheet_state = "hidden"
    book.save("t.xlsx")
    found = metrobench.compare("t.xlsx")
    assert ([point.point for point in found.points], set(found.flags)) == (
        ["low", "high"],
        {"sheets-assumed", "hidden-cells"},
    )
    assert [
        table.sheet for table in metrobench.compare("t.xlsx", overrides={"tables.t.sheet": "draft"}).tables
    ] == ["draft"]
    with pytest.raises(InputError, match="unknown table 'other'"):
        metrobench.compare("t.xlsx", overrides={"tables.other.sheet": "low"})


def test_merged_cells_and_number_formats():
    rows = [
        ["point", "lab", "value (mH)", "u"],
        ["1 kHz", "A", 1.234, 1200],
        [None, "B", "1,5", 2e-6],
        ["2 kHz", "A", 1, 0.001],
    ]
    book = workbook(results=rows)
    sheet = book["results"]
    sheet.merge_cells("A2:A3")
    sheet["D2"].number_format, sheet["D3"].number_format, sheet["D4"].number_format = (
        '0.0,\\ "µH"',
        '"±"0.0E+00" H"',
        "0.0 %",
    )
    book.save("t.xlsx")
    found = metrobench.compare("t.xlsx")
    assert (figures(found), found.flags) == (
        [("A", 1.234, 0.0012), ("B", 1.5, 0.002), ("A", 1, 0.001)],
        ["scale-in-format"],
    )


def test_degrees_of_freedom():
    """Two equal labs with 2 each give 4 for their mean and for D. t is from the GUM, table G.2."""
    text = "lab,value,u,dof\nA,0,1,2\nB,1,1,2\n"
    shown, applied = (compared(text, conventions__dof=choice).points[0] for choice in ("shown", "applied"))
    assert (shown.dof_ref, shown.labs[0].dof, shown.labs[0].dof_D, shown.flags) == (
        pytest.approx(4),
        2,
        pytest.approx(4),
        ["few-dof"],
    )
    assert (shown.U_ref, applied.U_ref, applied.labs[0].U_D) == pytest.approx(
        np.array([2, 2.87, 2.87]) / math.sqrt(2), abs=4e-3
    )
    assert compared(text.replace(",u,", ",U95,")).points[0].labs[0].u == pytest.approx(1 / 4.303, rel=1e-3)


@pytest.mark.parametrize(
    ("heading", "marks"),
    [("include", "yes,no,yes"), ("Used", "x,,x"), ("include", ",0,"), ("exclude", ",TRUE,")],
)
def test_the_include_column(heading, marks):
    rows = zip(THREE.splitlines(), [heading, *marks.split(",")], strict=True)
    (point,) = compared("".join(f"{row},{mark}\n" for row, mark in rows)).points
    assert (point.ref, labs_of(point)["B"].U_D) == pytest.approx((10, 2 * math.sqrt(0.045)))


@given(st.lists(st.integers(-1000, 1000), min_size=5, max_size=30, unique=True))
def test_algorithm_a_ends_at_its_fixed_point(values):
    mean, sd = algorithm_a(np.array(values, float))
    clipped = np.clip(values, mean - 1.5 * sd, mean + 1.5 * sd)
    assert (clipped.mean(), 1.134 * clipped.std(ddof=1)) == pytest.approx((mean, sd), abs=1e-6)


def test_algorithm_a_gives_the_parameters_of_a_normal_distribution():
    assert algorithm_a(np.random.default_rng(0).normal(5, 2, 40_000)) == pytest.approx((5, 2), abs=0.03)


def test_scores_of_several_points_go_to_a_report():
    table = written(
        "t.csv", ",QC,RM\n" + "".join(f"<b>{n},{50 + n % 4},{9 + 30 * (n == 3) + n % 3}\n" for n in range(13))
    )
    ended = cli(
        "compare",
        table,
        "--method",
        "median",
        "--set",
        "sigma_pt=2",
        "--report",
        "r.html",
        "--export",
        "r.xlsx",
        "--json",
    )
    assert [(point["point"], point["ref"], point["labs"][3]["z"]) for point in ended.json["points"]] == [
        ("QC", 51, 1),
        ("RM", 10, 14.5),
    ]
    page = Path("r.html").read_text(encoding="utf-8")
    assert ("&lt;b&gt;3" in page, "<b>3" in page, "How the table was read" in page) == (True, False, True)
    assert "<b>" not in cli("compare", table, "--anonymous").out
    with pytest.raises(InputError, match="method: needs uncertainties"):
        metrobench.compare(table, method="weighted-mean")


def test_an_uncertainty_never_prints_as_zero():
    printed = cli(
        "compare",
        written("t.csv", "lab,value,u\nA,0,0.0001\nB,900,0.0001\nC,-700,50\n"),
        "--method",
        "mandel-paule",
    ).out
    assert [line.split()[2] for line in printed.splitlines() if line.startswith("A  ")] == ["0.00020"]
