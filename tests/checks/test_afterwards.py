"""What a failed check does to results, reports and verdicts, and how it is accepted or corrected."""

from dataclasses import replace
from pathlib import Path

import openpyxl
import pytest

import metrobench
from metrobench.analysis.cross_checks import with_checks
from metrobench.extend import CrossCheck, Estimate
from metrobench.report.cross_checks import folded
from metrobench.uncertainty.conformity import Verdict
from support.checks import check_named, failed
from support.cli import cli
from support.resistor import CONFIG, OTHER_RESISTOR, PLUGIN, analyze, run

ROOM = {"nominal": "23 °C", "tolerance": "0.5 K"}
REASON = "=1+1 <b>by design</b>"


@pytest.mark.parametrize(
    ("observed", "accepted", "outcomes"),
    [
        (1.0, "", ["conforms", "fails"]),
        (2.0, "", ["undecided", "fails"]),
        (2.0, REASON, ["conforms", "fails"]),
    ],
)
def test_an_open_failure_withholds_conforms(observed, accepted, outcomes):
    verdicts = [Verdict("F1", 0.2, "conforms", claimed=True), Verdict("E1", 0.02, "fails", claimed=False)]
    check = replace(CrossCheck.equal("name", "It", observed, 1.0, "V", ""), accepted=accepted)
    result = with_checks(replace(run(), verdicts=verdicts), [check])
    assert [each.outcome for each in result.verdicts] == outcomes
    assert ("verdict-withheld" in result.flags) == ("undecided" in outcomes)


def test_a_failure_is_accepted_afterwards_by_its_name():
    before = run(OTHER_RESISTOR | {"settings.leads": 2})
    after = analyze({"checks.accept.Nominal": REASON})
    assert [check.name for check in after.checks if check.is_open] == ["leads"]
    assert set(after.flags) - set(before.flags) == {"check-accepted"}
    assert (after.value, after.U) == (before.value, before.U)
    with pytest.raises(metrobench.InputError, match="Did you mean 'nominal'"):
        analyze({"checks.accept.nominl": REASON})
    with pytest.raises(metrobench.InputError, match="is no reason"):
        analyze({"checks.accept.nominal": "yes"})


def test_a_check_that_passes_is_not_marked_as_accepted():
    assert "check-accepted" not in run({"checks.accept.nominal": REASON}).flags


def test_only_what_describes_the_set_up_can_be_corrected():
    assert failed(run({"settings.leads": 2})) == {"leads"}
    corrected = analyze({"settings.leads": 4})
    assert (failed(corrected), "overridden" in corrected.flags) == (set(), True)
    with pytest.raises(metrobench.InputError, match=r"cannot be changed afterwards.*settings\.leads"):
        analyze({"settings.repeats": 4})


def test_a_slip_is_named_when_there_is_no_result():
    run(OTHER_RESISTOR)
    model = {"analysis.model": "R = sqrt(top*(top - reading)) + e", "analysis.inputs.top": "100.5(1) ohm"}
    with pytest.raises(metrobench.AnalysisError, match="Another resistor may be connected"):
        analyze(model)


def test_a_trend_in_a_labs_own_model():
    assert "trend" in failed(run({"simulation.values.slips": {"kind": "warming", "size": "5 mohm"}}))


def test_every_report_lists_the_checks():
    run(OTHER_RESISTOR | {"settings.leads": 2, "checks.accept.leads": REASON})
    words = ["analyze", "run.h5", "--plugin", PLUGIN]
    printed = cli(*words, "--report", "r.html", "--export", "r.xlsx").out
    for sentence in (
        "Cross-checks failed: nominal.",
        "Cross-checks failed and accepted: leads.",
        "Cross-checks passed: trend, sign.",
        "Cross-checks not possible: expected-value, last-result.",
    ):
        assert sentence in printed
    page = Path("r.html").read_text(encoding="utf-8")
    assert [page.count(f'<tr class="{each}">') for each in ("failed", "accepted", "passed")] == [1, 1, 2]
    assert ("<b>by" not in page, "&lt;b&gt;by" in page) == (True, True)
    _, first, second, *rest = openpyxl.load_workbook("r.xlsx")["Cross-checks"].values
    assert (first[1], first[3], first[5], first[7]) == ("nominal", "failed", 100, pytest.approx(0.05))
    assert (second[3], second[-1].endswith(REASON), len(rest)) == ("failed, accepted", True, 4)
    checks = cli(*words, "--json").json["runs"][0]["checks"]
    assert [CrossCheck(**each) for each in checks] == analyze().checks


@pytest.mark.parametrize(
    ("relation", "nearest"), [(CrossCheck.equal, 9.1), (CrossCheck.at_most, 10.8), (CrossCheck.at_least, 9.1)]
)
def test_a_page_shows_the_nearest_of_many_passes_and_every_failure(relation, nearest):
    values = [10.0, 9.1, 10.8, 9.5]
    passes = [relation("many", "It", each, Estimate.from_half_width(1, 10), "V", "") for each in values]
    failures = [CrossCheck.equal("many", "It", each, 0.0, "V", "Look.") for each in values]
    *failed_rows, (shown, remark) = folded(passes + failures)
    assert failed_rows == [(each, "Look.") for each in failures]
    assert (shown.observed, "All 4 have passed" in remark) == (nearest, True)
    assert folded(passes[:3]) == [(each, "") for each in passes[:3]]


def test_a_certificate_with_an_open_failure_is_a_draft():
    run(OTHER_RESISTOR)
    analyze(export="open.xml")
    analyze({"checks.accept.nominal": REASON}, export="accepted.xml")
    opened, accepted = (Path(name).read_text(encoding="utf-8") for name in ("open.xml", "accepted.xml"))
    assert ["a cross-check has failed" in text for text in (opened, accepted)] == [True, False]
    assert "Cross-checks failed and accepted: nominal." in accepted


@pytest.mark.parametrize(
    ("slips", "ohms"),
    [
        ("other-resistor", 100.02 * 1.01),
        ({"kind": "Other Resistor", "size": "-2 %"}, 100.02 * 0.98),
        (["half", {"kind": "other-resistor", "size": "100 ppm"}], 50.01 * 1.0001),
    ],
)
def test_a_slip_has_its_size(slips, ohms):
    result = run({"simulation.values.slips": slips})
    assert (result.value, result.truth) == (pytest.approx(ohms, abs=0.003), 100.02)


@pytest.mark.parametrize(
    ("slips", "message"),
    [
        ("other-resister", "Did you mean 'other-resistor'"),
        (["half", "half"], "given twice"),
        ({"kind": "half", "size": "2"}, "has no size"),
        ({"kind": "warming", "size": "2 K"}, "size.*unit"),
    ],
)
def test_a_slip_that_the_bench_cannot_rehearse(slips, message):
    with pytest.raises(metrobench.InputError, match=f"simulation.values.slips.*{message}"):
        metrobench.check(CONFIG, sim=True, overrides={"simulation.values.slips": slips})


def entry(quantity, value, **terms):
    stated = {name: {"value": rate, "u": 0} for name, rate in terms.items()}
    certificate = {"number": "1", "date": "2026-06-15", "due": "2036-06-15"}
    values = {quantity: {"value": value, "u": "1 ppm", **stated}}
    return {"certificate": certificate, "temperature": "23 °C", "values": values}


@pytest.mark.parametrize(
    ("value", "term", "sound", "mistyped"),
    [
        ("100 mH", "temperature_coefficient", "-30 ppm/K", "-30 %/K"),
        ("100 mH", "temperature_coefficient", "3 µH/K", "3 mH/K"),
        ("100 mH", "drift", "0.8 µH/year", "0.8 mH/year"),
        ("100 mH", "drift", "9.9 µH/year", "10.1 µH/year"),
        ("1 nF", "drift", "-0.002 pF/year", "-2 pF/year"),
        ("83 ohm", "temperature_coefficient", "0.39 %/K", "0.39 /K"),
        ("10 V", "drift", "2 ppm/year", "2 %/day"),
    ],
)
def test_a_rate_in_the_wrong_unit(value, term, sound, mistyped):
    def outcomes(rate):
        register = {"Standard": entry("X", value, **{term: rate})}
        overrides = {"standards.X": "Standard", "analysis.model": "R = (reading + e)*X/X"}
        config = CONFIG | {"register": register, "ambient": {"temperature": ROOM}}
        checks = metrobench.check(config, sim=True, overrides=overrides)["checks"]
        return [(each["outcome"], rate in each["explanation"]) for each in checks if "-size" in each["name"]]

    assert (outcomes(sound), outcomes(mistyped)) == ([("passed", True)], [("failed", True)])


SENSOR = {
    "instruments.artefact_thermometer": {"driver": "keysight-34465a", "address": "GPIB0::23::INSTR"},
    "artefact.sensor": {"type": "pt100", "R0": "100 ohm", "uncertainty": {"half_width": "0.1 K"}},
}


def test_the_artefacts_coefficient_in_the_wrong_unit():
    stated = {
        "artefact.temperature": "23 °C",
        "artefact.temperature_coefficients.R": {"value": "3 %/K", "u": 0},
    }
    assert check_named(run(SENSOR | stated), "coefficient-size").observed == pytest.approx(3)


@pytest.mark.parametrize(
    ("room", "held", "outcome"),
    [
        ("22.0 °C", None, "passed"),
        ("21.8 °C", None, "failed"),
        ("24.2 °C", None, "failed"),
        ("21.0 °C", "23 °C", "failed"),
        ("19.5 °C", "23 °C", "not possible"),  # a thermostat
        ("19.5 °C", "25 °C", "failed"),
        (None, None, "not possible"),
    ],
)
def test_a_sensor_at_23_degrees_against_the_rooms_limits(room, held, outcome):
    """The limit is 0.5 K for the room, 0.5 K from the air to the standard, and 0.1 K for the sensor."""
    limits = {"ambient.temperature": ROOM | {"nominal": room}} if room else {}
    stated = {"artefact.temperature": held, "artefact.temperature_coefficients.R": {"value": 0, "u": 0}}
    result = run(SENSOR | limits | (stated if held else {}))
    assert check_named(result, "sensor-against-air").outcome == outcome
