"""Tables of results on which release 0.1.0 went wrong."""

import datetime
import subprocess
import sys
from pathlib import Path

import pytest

import metrobench
from metrobench import InputError
from support.cli import cli

CASES = Path(__file__).parent / "files" / "tables"


def compared(name, **overrides):
    return metrobench.compare(CASES / name, overrides=overrides)


@pytest.mark.parametrize(
    ("name", "u", "flags"),
    [
        ("units-in-upper-header.csv", [0.0006, 0.001, 0.001], []),
        ("unit-in-format.xlsx", [0.0006, 0.001], []),
        ("summary-row.csv", [0.0006, 0.001, 0.0005], ["summary-unused"]),
        ("footnote-on-lab.csv", [0.0006, 0.001], ["names-joined"]),
        ("point-respelt.csv", [0.6, 1, 0.6, 1], []),
        ("hidden-row.xlsx", [0.0006, 0.001, 0.001], ["hidden-cells"]),
        ("na-beside-u.csv", [0.0006, 0.001], ["rows-unused"]),
        ("relative-on-deviation.csv", [0.6, 1, 3], []),
        ("code-page.csv", [0.1, 0.2, 0.1], ["encoding-guessed"]),
        ("joined-headings.csv", [0.1, 0.2, 0.1], []),
        ("power-of-ten.csv", [54400 * 22e-4, 54740 * 55e-4, 54590 * 27e-4], []),
        ("scale-in-heading.csv", [100.0583 * 6e-6, 100.0571 * 10e-6], []),
        ("celsius-mK.csv", [0.0006, 0.001], []),
        ("month-dates.csv", [0.0006, 0.001], ["date-assumed"]),
        ("stray-cell.xlsx", [0.1, 0.1], []),
    ],
)
def test_each_labs_uncertainty(name, u, flags):
    found = compared(name)
    (point,), (table,) = found.points, found.tables
    assert ([lab.u for lab in point.labs], found.flags) == (pytest.approx(u, rel=1e-12), flags)
    assert table.rows_used + sum(each.rows for each in table.left_out) == table.rows


@pytest.mark.parametrize(
    ("name", "ref", "u_ref", "digit"),
    [
        ("summary-row.csv", 100.05851, 0.00036, 1e-5),
        ("relative-on-deviation.csv", 5.47, 0.51, 1e-2),
        ("code-page.csv", 10.0333, 0.0667, 1e-4),
        ("joined-headings.csv", 10.0333, 0.0667, 1e-4),
        ("power-of-ten.csv", 54498.5, 88.8, 0.1),
    ],
)
def test_the_reference_value(name, ref, u_ref, digit):
    (point,) = compared(name).points
    assert (point.ref, point.u_ref) == pytest.approx((ref, u_ref), abs=digit / 2)


def test_a_unit_above_the_heading_finds_the_outlier():
    assert compared("units-in-upper-header.csv").points[0].labs[2].En == pytest.approx(5.3, abs=0.05)


def test_an_open_quote_is_refused_at_its_line():
    with pytest.raises(InputError, match="line 3: a quotation mark"):
        compared("open-quote.csv")


def test_a_lab_with_a_footnote_is_a_repeat_unless_it_is_named():
    assert len(compared("footnote-on-lab.csv").points[0].labs[0].repeats) == 2
    assert [lab.lab for lab in compared("footnote-on-lab.csv", names={"A*": "A*"}).points[0].labs] == [
        "A",
        "B",
        "A*",
    ]


def test_dates():
    dates = [
        lab.date for name in ("mixed-dates.csv", "month-dates.csv") for lab in compared(name).points[0].labs
    ]
    assert dates == [datetime.date(2026, *each) for each in ((3, 25), (3, 4), (3, 15), (4, 15))]


def test_a_hidden_row_can_be_skipped():
    assert [lab.lab for lab in compared("hidden-row.xlsx", skip="hidden").points[0].labs] == ["A", "B"]


def test_ppm_of_a_deviation_needs_the_nominal_value():
    with pytest.raises(InputError, match=r"seem to be deviations.*nominal="):
        compared("ppm-on-deviation.csv")
    assert [
        lab.u for lab in compared("ppm-on-deviation.csv", nominal="100 mH").points[0].labs
    ] == pytest.approx([0.6, 1, 3])


def test_the_include_column_and_a_small_uncertainty():
    (point,) = compared("include-column.csv", method="dersimonian-laird").points
    assert [lab.included for lab in point.labs] == [True, False, True, True]
    printed = cli("compare", CASES / "include-column.csv", "--method", "dersimonian-laird").out
    assert next(line for line in printed.splitlines() if line.startswith("D  ")).split()[2] == "0.29"


def test_a_code_page_is_stated_and_can_be_set():
    guessed, stated = compared("code-page.csv"), compared("code-page.csv", encoding="cp1251")
    assert [(each.tables[0].encoding, each.tables[0].encoding_guessed) for each in (guessed, stated)] == [
        ("cp1252", True),
        ("cp1251", False),
    ]
    assert [each.points[0].labs[0].lab for each in (guessed, stated)] == ["Köln", "Kцln"]


def test_no_uncertainties():
    (point,) = compared("no-uncertainties.csv").points
    assert (point.scores.median, point.ref, point.scores.robust_sd) == pytest.approx(
        (50.05, 50.162, 0.475), abs=5e-4
    )
    assert [lab.z for lab in point.labs] == pytest.approx(
        [(lab.value - 50.162) / 0.475 for lab in point.labs], abs=0.02
    )
    assert [lab.lab for lab in point.labs if lab.outlier] == ["E"]


@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
def test_a_stray_cell_takes_no_memory():
    program = (
        f"import metrobench; metrobench.compare({str(CASES / 'stray-cell.xlsx')!r}); "
        "print(open('/proc/self/status').read())"
    )
    status = subprocess.check_output([sys.executable, "-c", program], text=True)
    assert int(status.partition("VmHWM:")[2].split()[0]) < 250 * 1024
