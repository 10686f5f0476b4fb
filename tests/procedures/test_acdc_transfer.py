"""The whole chain on the simulated benches, against their true values."""

import math
import statistics

import numpy as np
import pytest

import metrobench
from metrobench import InputError
from metrobench.analysis.reprocess import reprocess
from metrobench.verbs._setup import plan_and_analysis
from support.bench import intercept
from support.cli import cli
from support.examples import FEW_SEQUENCES

# The reference values of CCEM-K12, in µA/A.
POINTS = ["10 Hz", "55 Hz", "1 kHz", "10 kHz", "20 kHz", "50 kHz", "100 kHz"]
TRUE = {
    "acdc-10ma": [2.6, -0.8, -1.0, -1.2, -1.2, -1.3, -1.8],
    "acdc-5a": [-0.1, -0.3, 0.5, -0.6, -8.6, -34.5, -65.3],
}
GROUPS = (
    "reference, type A, exponents, voltmeters, set-up, connectors, level dependence, temperature, frequency, "
    "slow tail"
)

# A bench with no error but those that the method must remove.
IDEAL = {
    "simulation.values.delta.reference.u": "0",
    "simulation.values.delta.offsets": {name: {"u": "0"} for name in ("setup", "connectors", "level")},
    "simulation.values.pickup": {"u": "0"},
    "simulation.values.artefact.noise": "0",
    "simulation.values.reference.noise": "0",
    "settings.readings": 8,
}


def extras(result):
    return {extra.name: extra for extra in result.extras}


def contribution(result, name):
    return next(abs(row.contribution) for row in result.budget if row.name == name)


@pytest.mark.parametrize(("example", "least", "most"), [("acdc-10ma", 0.9, 3), ("acdc-5a", 3.9, 12)])
@pytest.mark.campaign
def test_the_examples(configs, example, least, most):
    results = metrobench.run(configs / f"{example}.yaml", sim=True, seed=2, out="run.h5")
    assert [result.point for result in results] == POINTS
    assert [result.truth for result in results] == pytest.approx(TRUE[example])
    for result in results:
        assert (result.unit, result.flags) == ("uA/A", ["simulated"])
        assert least <= result.U <= most
        assert abs(result.value - result.truth) < 3.5 * result.u
        assert ", ".join(dict.fromkeys(row.group for row in result.budget)) == GROUPS
    assert metrobench.analyze("run.h5") == results


@pytest.mark.parametrize("example", TRUE)
@pytest.mark.campaign
def test_the_budget_covers_the_truth(run_acdc, example):
    quick = {"settings.frequencies": POINTS, "settings.readings": 1, "ambient.interval": "30 min"}
    results = [
        r for seed in range(20) for r in run_acdc(quick, example, seed=seed, out=f"{seed}.h5").results()
    ]
    assert 0.90 <= statistics.mean(abs(r.value - r.truth) <= r.U for r in results) <= 0.99


@pytest.mark.parametrize("sequence", ["AC DC+ AC DC- AC", "AC DC+ DC- AC", "DC+ AC DC-", "DC- AC AC DC+"])
@pytest.mark.campaign
def test_drift_reversal_and_source_errors_cancel(run_acdc, sequence):
    drifting = {
        "settings.sequence": sequence,
        "simulation.values.artefact.drift": {"value": "500 ppm/hour", "u": 0},
    }
    drifting |= {
        f"simulation.values.{which}.tail": "0" for which in ("reference", "artefact")
    }  # it adds to n
    for result in run_acdc(IDEAL | drifting, "acdc-5a").results():
        assert result.value == pytest.approx(result.truth, abs=0.4)
        assert extras(result)["n_artefact"].value == pytest.approx(1.8, abs=0.001)
        assert extras(result)["n_reference"].value == pytest.approx(1.98, abs=0.001)
        if len(sequence.split()) > 3:
            assert extras(result)["reversal_difference"].value == pytest.approx(60 - 2, abs=1)
        else:
            assert "reversal_difference" not in extras(result)


@pytest.mark.parametrize("driver", ["keithley-182", "keysight-34420a"])
@pytest.mark.campaign
def test_other_voltmeters_and_a_changeover_relay(run_acdc, driver):
    other = {f"instruments.{which}_voltmeter.driver": driver for which in ("reference", "artefact")}
    for result in run_acdc(IDEAL | other | {"instruments.switch.options.dc_channel": None}).results():
        assert result.value == pytest.approx(result.truth, abs=0.8)


def test_both_voltmeters_are_triggered_before_either_is_read_and_waits_are_equal(run_acdc):
    run = run_acdc()
    wire = [line for line in run.wire if line[1] in ("sent", "received")]
    first = next(n for n, line in enumerate(wire) if line[2] == ":READ?")
    assert [what for _, what, _ in wire[first : first + 4]] == ["sent", "sent", "received", "received"]
    rows = run.data.channels["artefact.output"].select(run.data.finished_steps("frequency")[0])
    tags = b"2.5 AC", b"3.2 DC+", b"3.3 AC", b"3.4 DC-", b"3.5 AC"
    steps = np.diff([rows[rows["tag"] == tag]["time"][0] for tag in tags])
    assert max(steps) - min(steps) < 1e-3
    assert 12 * 2 <= steps[0] <= 14 * 2


def test_the_ac_is_matched_even_where_it_would_have_to_exceed_the_rating(run_acdc):
    run = run_acdc({"simulation.values.response": "-3 %"}, "acdc-5a")
    high = run.results()[1]
    ratios = {row.name: row.value for row in high.budget}
    assert abs(math.log(ratios["R_S"]) / 1.98 + math.log(ratios["R_X"]) / 1.8) / 2 < 20e-6
    assert run.data.channels["current"].rows["value"][-1] == pytest.approx(5 * 0.97, rel=1e-3)
    (as_set,) = (
        each for each in reprocess(run.path, {}).reduction.conditions if each.name == "Dc current, as set"
    )
    assert list(as_set.values) == pytest.approx([5, 5 * 0.97], rel=1e-3)

    planned = {
        step.name: step.duration for step in plan_and_analysis("configs/acdc-5a.yaml", FEW_SEQUENCES)[0].steps
    }
    for step in run.data.steps[2:]:  # the times of the first two depend on the operator
        assert step.checkpoint - step.start == pytest.approx(planned[step.name], rel=0.3), step.name


@pytest.mark.campaign
def test_a_point_stops_at_its_target_but_not_before_the_minimum(run_acdc):
    def counts(target, out):
        run = run_acdc({"settings.repeats": 14, "settings.readings": 5, "settings.target": target}, out=out)
        return [
            run.data.outcome(step)["sequences"] for step in run.data.finished_steps("frequency")
        ], run.results()

    assert counts("5 µA/A", "loose.h5")[0] == [6, 6]
    taken, results = counts("0.01 µA/A", "tight.h5")
    assert taken == [14, 14]
    assert all("target-missed" in result.flags for result in results)
    taken, results = counts("0.2 µA/A", "between.h5")
    assert any(6 < count < 14 for count in taken)
    for count, result in zip(taken, results, strict=True):
        assert (contribution(result, "type_A") <= 0.2) == ("target-missed" not in result.flags)
        assert count == 14 or "target-missed" not in result.flags


@pytest.mark.campaign
def test_a_short_wait_warns_and_does_leave_a_residue(configs, run_acdc):
    short = {"settings.wait": "16 s"}
    assert (
        "only 4.0 times"
        in metrobench.check(configs / "acdc-5a.yaml", sim=True, overrides=short)["warnings"][0]
    )
    run = run_acdc(IDEAL | short | {"simulation.values.gap_difference": {"value": 0.2, "u": 0}}, "acdc-5a")
    assert [event["message"] for event in run.events if event["type"] == "warning"] == [
        run.results()[0].notes[1]
    ]
    assert all("wait-short" in result.flags for result in run.results())
    result = run.results()[0]
    correction = next(row.value for row in result.budget if row.name == "gap_residue")
    # Half of the heat that is still missing from 4 ms more of gap, at eight readings from 16 s on.
    left = statistics.mean(math.exp(-(16 + 0.5 * reading) / 4) for reading in range(8))
    assert result.value - correction - result.truth == pytest.approx(1e6 * 0.004 / 4 * left / 2, rel=0.1)
    assert abs(result.value - result.truth) < result.U


@pytest.mark.campaign
def test_a_converter_slower_than_stated_lengthens_the_wait_or_warns(run_acdc):
    slow = {"simulation.values.artefact.time_constant": "9 s"}
    run = run_acdc(slow, "acdc-5a")
    assert run.data.outcome(run.data.finished_steps("frequency")[0])["wait"] == pytest.approx(
        12 * 9, rel=0.04
    )
    assert run.results()[0].flags == ["simulated", "check-failed"]
    assert [c.name for c in run.results()[0].checks if c.outcome == "failed"] == ["converter-time-constant"]
    run = run_acdc(slow | {"settings.wait": "48 s"}, "acdc-5a", out="fixed.h5")
    assert "wait-short" in run.results()[0].flags
    assert any("wait of 48 s" in event.get("message", "") for event in run.events)


@pytest.mark.parametrize(("error", "flagged"), [("0.009", False), ("-0.011", True)])
@pytest.mark.campaign
def test_a_frequency_over_one_percent_from_nominal_is_flagged(run_acdc, error, flagged):
    result = run_acdc({"simulation.values.frequency_error": {"value": error, "u": 0}}).results()[0]
    assert ("frequency" in result.flags) == flagged
    assert contribution(result, "frequency") == pytest.approx(
        0.05 / math.sqrt(3) * 100 * abs(float(error)), 1e-4
    )


@pytest.mark.parametrize("driver", [None, "hp-53131a", "keysight-53230a"])
@pytest.mark.campaign
def test_an_unmeasured_frequency_is_flagged(run_acdc, driver):
    def unplug(simulation):
        simulation.bench.sources["ac"].frequency = lambda: None

    counter = {"instruments.counter.driver": driver} if driver else {"instruments.counter": None}
    assert "frequency-not-measured" in run_acdc(counter, tamper=unplug).results()[0].flags


def test_a_faulty_counter_costs_no_result(run_acdc):
    def fault(simulation):
        counter = simulation.instruments["counter"]
        intercept(counter, "READ?", range(1, 4), lambda: counter.queue_error("range_error"))

    assert ["frequency-not-measured" in r.flags for r in run_acdc(tamper=fault).results()] == [True, False]


def test_a_table_is_corrected_by_the_keys_that_it_was_typed_with(run_acdc):
    run = run_acdc()
    assert [contribution(r, "setup") for r in run.results({"analysis.terms.setup.u": "2 ppm"})] == [2, 2]
    column = {"analysis.terms.setup.u": [f"{n} µA/A" for n in range(7)]}
    assert [contribution(r, "setup") for r in run.results(column)] == [2, 6]


@pytest.mark.campaign
def test_a_disturbed_sequence_is_flagged_and_can_be_left_out(run_acdc):
    def disturb(simulation, event):
        if event["type"] == "reading":
            artefact = simulation.bench.converters["artefact"]
            emf = 1e-6 if event["tag"] == "3.2 DC+" and event["step"] == 4 else -0.5e-6
            artefact.values = artefact.values.model_copy(update={"thermal_emf": emf})

    run = run_acdc({"settings.repeats": 8}, on_event=disturb)
    assert ["sequence-outlier" in result.flags for result in run.results()] == [True, False]
    cleaned = run.results({"analysis.exclude_sequences.1000 Hz": "3"})[0]
    assert cleaned.flags == ["simulated", "overridden", "sequence-excluded"]
    assert cleaned.U < run.results()[0].U / 3
    with pytest.raises(InputError, match="no sequence 9"):
        run.results({"analysis.exclude_sequences.1 kHz": "9"})


@pytest.mark.campaign
def test_one_wild_reading_is_stored_but_not_used(run_acdc):
    def glitch(simulation, event):
        if (event["type"], event.get("name")) != ("step", "100 kHz"):
            return
        meter = simulation.instruments["artefact_voltmeter"]
        intercept(meter, ":READ?", 50, lambda: meter.__setitem__("reading", 1e-3))

    run = run_acdc(on_event=glitch)
    for channel, flag in (("artefact.output", "implausible"), ("reference.output", "unpaired")):
        rows = run.data.channels[channel].rows
        assert run.data.flags_of(rows[rows["valid"] == 0]) == [flag]
    assert all("readings-rejected" in r.flags and abs(r.value - r.truth) < 3 * r.U for r in run.results())


def test_a_corrected_certificate_moves_one_frequency(run_acdc):
    run = run_acdc()
    before, after = run.results(), run.results({"register.MJTC-10mA.values.delta.100 kHz.value": "3.3 µA/A"})
    assert [new.value - old.value for old, new in zip(before, after, strict=True)] == pytest.approx(
        [0, 1], abs=1e-4
    )


@pytest.mark.campaign
def test_a_labs_own_terms_for_all_points_and_for_one(run_acdc):
    own = {"delta": {"leakage": {"u": "0.3 ppm"}}, "100 kHz": {"cable": {"value": "2 µA/A", "u": "0.4 µA/A"}}}
    run = run_acdc()
    for old, new, (shift, u) in zip(
        run.results(), run.results({"analysis.components": own}), [(0, 0.3), (2, 0.5)], strict=True
    ):
        assert (new.value, new.u) == pytest.approx((old.value + shift, math.hypot(old.u, u)))


def test_the_terminal_and_the_report_show_the_budget_by_frequency(run_acdc):
    run = run_acdc({"artefact.name": "<b>X</b>"}, "acdc-5a")
    shown = cli("analyze", run.path, "--report", "r.html").out
    lines = {line[:16].strip(): line[16:].split() for line in shown.splitlines()}
    assert lines["reference"] == ["1.85", "5.24"]
    page = run.path.with_name("r.html").read_text(encoding="utf-8")
    assert "<td>reference</td><td>1.85</td><td>5.24</td>" in page
    assert 'alt="Transfer difference"' in page
    assert page.count("stepped up from") == 5
    assert "<b>X</b>" not in page


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("settings.sequence", "AC, DC+, AC, DC-", "different mean times"),
        ("settings.frequencies", ["1 kHz", "1000 Hz"], "given twice"),
        ("settings.frequencies", ["400 Hz"], "no value with 'frequency: 400 Hz'"),
        ("settings.frequencies", ["5 Hz"], "10 Hz to"),
        ("settings.target", "0.2", "has no unit"),
        ("analysis.terms.setup.u", ["0.1", "0.2"], "2 values for 7 frequencies"),
        ("analysis.terms.level", None, "level: is missing"),
        ("ambient.temperature", None, "per_kelvin needs it"),
        ("artefact.properties", None, "Give the rating"),
        ("artefact.name", "mjtc-10ma", "also the reference"),
        ("analysis.exclude_sequences.2 kHz", "1", "2 kHz"),
    ],
)
def test_a_configuration_that_could_give_no_result_is_refused(configs, key, value, message):
    with pytest.raises(InputError, match=message):
        metrobench.check(configs / "acdc-10ma.yaml", sim=True, overrides={key: value})
