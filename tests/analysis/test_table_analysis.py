"""A lab's own analysis of a table, built from metrobench.extend alone."""

import math
import re
from pathlib import Path

import pytest

import metrobench
from metrobench import AnalysisError, InputError
from support.cli import cli
from support.comparisons import written

MANUAL = (Path(__file__).parents[2] / "docs" / "tables.md").read_text(encoding="utf-8")
(OHMS,) = re.findall(r"```python\n(.*?)```", MANUAL, re.DOTALL)
ROWS = "1;0,099\n2;0,2\n4;0,404\n"  # 99, 100 and 101 ohm, if they are mA and V
PAIRS = "I (mA);V (V)\n" + ROWS

MEANS = """
from metrobench import extend

class MeansOptions(extend.TableOptions):
    column: extend.Text = "x*"
    unit: extend.Text = "V"

class Means(extend.TableAnalysis):
    name, title, Options = "means", "Means", MeansOptions

    def reduce(self):
        table = self.open_table({"x": self.options.column, "item": "item"}, label="item", wildcards=True)
        values = table.read({"x": self.options.unit})["x"]
        reduction = extend.Reduction("The mean of each item.", extend.Inputs(), [])
        for item, rows in table.records.items():
            if item != "spare":
                reduction.inputs.add("x", extend.Estimate(values[rows].mean()), "1", point=item)
                reduction.measurands.append(extend.Measurand("y", item, "1", extend.Equations.parse("y = x")))
        return reduction
"""


def ohms(table, **keys):
    overrides = {"table_analysis": "ohms", "gain.u": "0.5 %"} | keys
    (result,) = metrobench.analyze(
        written("pairs.csv", table), overrides=overrides, plugins=[written("ohms.py", OHMS)]
    )
    return result


def means(table, **keys):
    overrides = {"table_analysis": "means"} | keys
    results = metrobench.analyze(
        written("items.csv", table), overrides=overrides, plugins=[written("means.py", MEANS)]
    )
    return {result.point: result.value for result in results}


def test_the_manuals_analysis_gets_units_keys_flags_and_an_account():
    result = ohms(PAIRS + "Mean;0,234\n", lab="Lab A")
    assert (result.value, result.u) == pytest.approx((100, math.sqrt(1 / 3 + 0.5**2)))
    assert (result.lab, result.artefact, result.flags) == ("Lab A", "pairs", ["imported", "rows-unused"])
    (account,) = result.tables
    assert [(each.role, each.unit, each.scale) for each in account.columns] == [
        ("I", "A", 1e-3),
        ("V", "V", 1),
    ]
    assert (account.rows, account.rows_used) == (5, 3)


def test_the_user_states_a_unit_that_the_file_lacks():
    assert ohms("a;b\n" + ROWS, current="1 [uA]", voltage="b [V]").value == pytest.approx(1e5)
    result = ohms("I [arb];V (V)\n" + ROWS, current="1 [mA]")
    assert (result.value, result.flags) == (pytest.approx(100), ["imported", "heading-unread"])


@pytest.mark.parametrize(
    ("table", "keys", "message"),
    [
        ("I;V (V)\n" + ROWS, {}, r"pairs.csv, line 1, column 'I': has no unit. .* like '1 \[A\]'"),
        ("I (mH);V (V)\n" + ROWS, {}, "is in mH, and the analysis needs a multiple of A"),
        ("I [arb];V (V)\n" + ROWS, {}, "'arb' in its heading or preamble is not understood"),
        (PAIRS, {"current": "I [A]"}, "is stated in A, but the file says mA"),
        (PAIRS, {"current": "2"}, "is named as both I and V"),
        (PAIRS, {"current": "*"}, r"is one of 2 columns named '\*'"),
        (PAIRS + "5;OVLD\n6;0,6\n", {}, "line 5, column 'V"),
        (PAIRS, {"curent": "1"}, "--set curent: .*Did you mean 'current'"),
        (PAIRS, {"gain.u": "1 V"}, "--set gain.u: gain"),
        (PAIRS, {"table_analysis": "ohm"}, "--set table_analysis: .*Valid here: ohms, waveforms"),
        (PAIRS, {"table_analysis": None}, "--plugin ohms.py: .* Add --set table_analysis=ohms"),
    ],
)
def test_what_is_refused(table, keys, message):
    with pytest.raises(InputError, match=message):
        ohms(table, **keys)


def test_an_analysis_error_names_the_file():
    with pytest.raises(AnalysisError, match=r"pairs\.csv: needs two rows"):
        ohms(PAIRS + "0;0\n")


def test_records_and_several_columns_each_in_its_own_unit():
    table = "item,xa [V],xb [mV]\nA,1,3000\n,2,2000\nB,5,7000\n"
    assert means(table) == pytest.approx({"A": 2, "B": 6})
    assert means("item,x\nA,1\nA,3\n", unit="1") == {"A": 2}
    with pytest.raises(AnalysisError, match="'means' gives no result"):
        means("item,x [V]\nspare,1\nspare,2\n")


@pytest.mark.parametrize(("saved", "wanted"), [("°C", "K"), ("K", "°C"), ("°F", "K"), ("°F", "degC")])
def test_no_factor_converts_between_temperature_scales(saved, wanted):
    assert means("item,x [°C]\nA,23\nA,25\n", unit="degC") == {"A": 24}
    with pytest.raises(InputError, match="line 1, column 'x"):
        means(f"item,x [{saved}]\nA,23\nA,25\n", unit=wanted)


def test_the_command_line_and_the_report():
    words = ["--plugin", written("ohms.py", OHMS), "--set", "table_analysis=ohms", "--set", "gain.u=1 %"]
    ended = cli("analyze", written("pairs.csv", PAIRS), *words, "--json", "--report", "r.html")
    assert ended.json["results"][0]["value"] == pytest.approx(100)
    assert "pairs: Resistance from a table" in Path("r.html").read_text(encoding="utf-8")
