"""Tables of an elliptical loop, whose loss has a closed form."""

import math
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import metrobench
from metrobench import AnalysisError, InputError
from support.cli import cli
from support.comparisons import written

ANGLE = np.arange(400) * math.tau / 400
B, H = 1.5 * np.sin(ANGLE), 200 * np.sin(ANGLE + 0.3)
AREA = math.pi * 1.5 * 200 * math.sin(0.3)
ELLIPSE = {"B_peak": 1.5, "H_peak": 200, "W": AREA, "H_c": 200 * math.sin(0.3), "B_r": 1.5 * math.sin(0.3)}
LOOP = {"columns.H": "H [A/m]", "columns.B": "B [T]"}


def text(separator=",", **columns):
    rows = zip(*columns.values(), strict=True)
    return (
        "\n".join([separator.join(columns), *(separator.join(f"{x:.9g}" for x in row) for row in rows)])
        + "\n"
    )


def analyse(content, keys, name="table.csv", encoding="utf-8"):
    Path(name).write_bytes(content.encode(encoding))
    return {result.point: result.value for result in metrobench.analyze(name, overrides=keys)}


def test_a_loop():
    found = analyse(text(H=H, B=B), LOOP | {"frequency": "50 Hz", "density": "7650 kg/m^3"})
    assert found == pytest.approx(ELLIPSE | {"P": AREA * 50 / 7650, "W_m": AREA / 7650}, rel=1e-4)


@pytest.mark.parametrize(
    ("content", "encoding"),
    [
        (text(";", H=H, B=B).replace(".", ","), "cp1252"),
        ("Tester export, 23 °C\n\n" + text("\t", h=H, b=B).replace("\n", "\r\n\r\n"), "utf-16"),
        (text("  ", H=H, B=B).replace("-", "−").replace("e−", "e-"), "utf-8-sig"),
        (text(**{"H (kA/m)": H / 1e3, "B / mT": B * 1e3}), "utf-8"),
    ],
    ids=["decimal commas", "title and empty rows", "blanks and the Unicode minus", "units in the header"],
)
def test_a_loop_as_people_save_it(content, encoding):
    keys = {"columns.H": "H", "columns.B": "B"} if "mT" in content else LOOP
    assert analyse(content, keys, encoding=encoding) == pytest.approx(analyse(text(H=H, B=B), LOOP), rel=1e-8)


def test_a_workbook_with_two_loops():
    workbook = openpyxl.Workbook()
    for row in [
        ["Loops"],
        [],
        ["loop", "H", "B"],
        *([n, n * h, b] for n in (1, 2) for h, b in zip(H, B, strict=True)),
    ]:
        workbook.active.append(row)
    workbook.save("loops.xlsx")
    results = metrobench.analyze("loops.xlsx", overrides=LOOP | {"columns.record": "loop"})
    assert [r.value for r in results if r.point in ("W loop 1", "W loop 2")] == pytest.approx(
        [AREA, 2 * AREA], rel=1e-4
    )


def sampled(frequency=50, periods=2.37):
    t = np.arange(3000) * periods / frequency / 3000
    omega = math.tau * frequency
    return {
        "ms": 1e3 * t,
        "u": 350 * 6e-5 * 1.5 * omega * np.cos(omega * t) + 0.1,
        "i": 200 * 0.94 / 700 * np.sin(omega * t + 0.3),
    }


SAMPLED = {"columns.t": "ms [ms]", "columns.u2": "u [V]", "columns.i1": "i [A]", "frequency": "50 Hz"}
SAMPLED |= {
    "primary": 700,
    "secondary": 350,
    "area": "60 mm^2",
    "path_length": "0.94 m",
    "density": "7650 kg/m^3",
}


def test_sampled_voltage_and_current():
    expected = {"J_peak": 1.5, "H_peak": 200, "W": AREA, "P": AREA * 50 / 7650, "F": 1.110721}
    expected |= {"H_c": ELLIPSE["H_c"], "J_r": ELLIPSE["B_r"], "W_m": AREA / 7650}
    assert analyse(text(**sampled()), SAMPLED) == pytest.approx(
        expected | {"S": math.pi * 50 * 300 / 7650}, rel=1e-5
    )


def test_units_in_a_header_of_blanks_and_a_closing_point():
    closed = {"H (kA/m)": np.append(H, H[0]) / 1e3, "J (T)": np.zeros(401), "B / T": np.append(B, B[0])}
    found = analyse(
        "# a comment\n" + text("  ", **closed), {"columns.H": "H", "columns.B": "B", "periods": 1}
    )
    assert found == pytest.approx(ELLIPSE | {"F": 1.1107}, rel=1e-4)


@pytest.mark.parametrize(
    ("last", "keys", "message"),
    [
        ("B_last [mT]", {}, "has another unit than 'B_0 .T.'"),
        ("B_last", {}, "has another unit"),
        ("B_f [T]", {"columns.record": "B_f"}, "has another role"),
    ],
)
def test_the_columns_of_one_name_must_be_alike(last, keys, message):
    headings = [*(f"B_{n} [T]" for n in range(len(B) - 1)), last]
    content = text(**{heading: (value, value) for heading, value in zip(headings, B, strict=True)})
    with pytest.raises(metrobench.InputError, match=message):
        analyse(content, {"columns.B": "B_*", "periods": 1} | keys)


@pytest.mark.campaign
def test_a_period_in_each_row():
    triangle = np.abs(np.arange(400) - 200) / 100 - 1
    content = text(**{f"B_{n}": pair for n, pair in enumerate(zip(B, triangle, strict=True))})
    found = analyse(content, {"columns.B": "B_* [T]", "periods": 1})
    assert found == pytest.approx(
        {"B_peak row 1": 1.5, "F row 1": 1.1107, "B_peak row 2": 1, "F row 2": 1}, abs=1e-4
    )


def test_the_command_states_what_it_was_told():
    Path("a.csv").write_text(text(H=H, B=B))
    keys = [word for pair in LOOP.items() for word in ("--set", "=".join(pair))]
    assert "No uncertainty was stated" in cli("analyze", "a.csv", *keys, "--report", "a.html").out
    assert "columns.H = H [A/m]" in Path("a.html").read_text(encoding="utf-8")
    stated = cli(
        "analyze", "a.csv", *keys, "--set", "uncertainty={flux: {u: 0.3 %}, field: {u: 0.4 %}}", "--json"
    )
    assert stated.json["results"][2]["u"] == pytest.approx(0.005 * AREA, rel=1e-4)
    assert cli("analyze", "a.csv", *keys, "--export", "a.csv", "--overwrite").status == 2
    assert "columns.H: has no unit" in cli("analyze", "a.csv").err
    assert "name one of B, J and u2" in cli("analyze", written("b.csv", text(x=H, y=B))).err


@pytest.mark.parametrize(
    ("content", "keys", "error", "message"),
    [
        (text(H=H, B=B), LOOP | {"columns.H": "H"}, InputError, "has no unit"),
        (text(H=H, B=B), LOOP | {"columns.H": "H [T]"}, InputError, "wrong kind of unit"),
        (text(**{"H (kA/m)": H, "B": B}), LOOP, InputError, "heading says kA/m"),
        (text(field=H, B=B), LOOP, InputError, "Line 1 has: field, B"),
        (text(H=H, B=B).replace(".", ","), LOOP, InputError, "line 2: has 3 cells under 2"),
        ("H;B\n" + "1,234;2,345\n" * 20, LOOP, InputError, "line 2, column 'H': the comma"),
        (text(H=H, B=B) + "1,\n", LOOP, InputError, "line 402, column 'B': is empty"),
        (text(H=H, B=B) + "1,9.9E37\n", LOOP, InputError, "no measured value"),
        (text(H=H, B=B), LOOP | {"skew": "1 µs"}, InputError, "used only with"),
        (text(H=H[:300], B=B[:300]), LOOP, AnalysisError, "does not end where it began"),
        (text(H=np.tile(H, 2), B=np.tile(B, 2)), LOOP, AnalysisError, "holds 2 cycles"),
        (text(H=-H, B=B), LOOP, AnalysisError, "negative loss"),
        (text(**sampled(47, 30)), SAMPLED, AnalysisError, "does not repeat at 50 Hz"),
        (text(H=H, B=B) + "#N/A,1\n", LOOP, InputError, "line 402, column 'H'"),
        (text(" ", H=H, B=B).replace("H B", "H peak B"), LOOP, InputError, "fewer cells"),
        (text(H=H, B=1000 * B), LOOP, AnalysisError, "reaches 1500 T"),
        (text(**sampled(60)), SAMPLED, AnalysisError, "does not repeat at 50 Hz"),
        (text(**sampled(100, 4.5)), SAMPLED, AnalysisError, "does not repeat at 50 Hz"),
        (text(**sampled(periods=0.8)), SAMPLED, AnalysisError, "holds 0.8 periods"),
        (
            text(**{k: np.delete(v, 900) for k, v in sampled().items()}),
            SAMPLED,
            AnalysisError,
            "not evenly spaced",
        ),
    ],
    ids=lambda value: value[:25] if isinstance(value, str) else "",
)
def test_a_table_that_could_mislead_is_refused(content, keys, error, message):
    with pytest.raises(error, match=message):
        analyse(content, keys)
