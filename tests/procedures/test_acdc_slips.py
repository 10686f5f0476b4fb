"""A bench that differs from its configuration gives a result within U, stops, or names the slip."""

import itertools
import re

import numpy as np
import pytest
from metrobench.procedures.acdc_transfer.converter import Converter
from metrobench.sim_profiles.benches.acdc import AcDcBench

import metrobench
from released import cases
from support.slips import attempt, slip

ONE_POINT = {"settings.frequencies": ["1 kHz"], "settings.repeats": 6, "settings.readings": 2}
STOP = {"checks.on_failure": "stop"}


def bench(**values):
    return {f"simulation.values.{key.replace('__', '.')}": value for key, value in values.items()}


def tail(which, size, seconds, gap="100 ms"):
    return bench(**{f"{which}__warming": size, f"{which}__warming_time": seconds}, switching_gap=gap)


def check_named(result, name):
    return next(check for check in result.checks if check.name == name)


QUIET = bench(
    delta__reference__u="0",
    delta__offsets={name: {"u": "0"} for name in ("setup", "connectors", "level")},
    pickup={"u": "0"},
    artefact__noise="0",
)
ANOTHER_REFERENCE = bench(
    reference__exponent=1.75, reference__time_constant="0.4 s", reference__output="85 mV"
)
ALIKE = {"artefact.properties.output": "91 mV"} | bench(artefact__output="91 mV")


@pytest.mark.campaign
def test_a_slow_tail_on_the_example():
    outcome = attempt("acdc-10ma", tail("artefact", "2 %", "25 s"), seed=4)
    assert (outcome.failed, outcome.flags) == (set(), set())
    assert outcome.error <= 1
    assert max(result.U for result in outcome.results) < 3


@pytest.mark.parametrize(
    ("which", "size", "seconds", "sequence"),
    [
        ("artefact", "2 %", "25 s", "AC DC+ AC DC- AC"),
        ("reference", "-2 %", "100 s", "AC DC+ DC- AC"),
        pytest.param("artefact", "2 %", "40 s", "DC+ AC DC-", marks=pytest.mark.campaign),
        pytest.param("reference", "2 %", "10 s", "DC- AC AC DC+", marks=pytest.mark.campaign),
    ],
)
def test_equal_gaps_cancel_in_any_tail(which, size, seconds, sequence):
    equal = bench(gap_difference={"value": 0, "u": 0}) | {"settings.sequence": sequence}
    (result,) = attempt("acdc-10ma", ONE_POINT | QUIET | tail(which, size, seconds) | equal).results
    assert result.value == pytest.approx(result.truth, abs=0.5)
    assert result.U < 1.2
    assert result.flags == ["simulated"]


@pytest.mark.campaign
def test_tails_of_many_sizes_and_times_are_covered():
    tails = itertools.product(
        ("artefact", "reference"), ("-2 %", "1 %", "2.5 %"), ("8 s", "25 s", "80 s", "5 min")
    )
    errors = [attempt("acdc-10ma", ONE_POINT | tail(*each), seed).error for seed, each in enumerate(tails)]
    assert np.mean(np.less_equal(errors, 1)) >= 0.85
    assert max(errors) < 1.6


def test_the_sources_take_turns_at_an_even_pace_also_where_one_is_trimmed(run_acdc):
    moves = []

    def watch(simulation):
        connect = simulation.bench.connect
        simulation.bench.connect = lambda to: moves.append((simulation.bench.clock.now(), to)) or connect(to)

    often = {"settings.match": "0.001 µA/A", "settings.sequence": "AC DC+ DC- AC"} | bench(response="-1 %")
    run = run_acdc(often | {"settings.frequencies": ["100 kHz"]}, tamper=watch)
    (point,) = run.data.finished_steps("frequency")
    first, last = (run.data.readings("delay", point).time[place] for place in (0, -1))
    times, sources = zip(*(move for move in moves if first - 5 < move[0] < last), strict=True)
    assert sources == tuple(itertools.islice(itertools.cycle([{"ac"}, {"dc"}]), 4 * 6 - 1))
    assert np.ptp(np.diff(times)) < 0.1
    assert len(run.data.readings("current", point)) >= 2 + 3


def test_a_long_tail_delays_the_first_sequence(run_acdc):
    run = run_acdc(ONE_POINT | tail("artefact", "3 %", "100 s"))
    # The step of 19 % of the power bends the output by 3 % × 0.19 × (25 s/100 s)² × exp(−t/100 s).
    straight = 100 * np.log(0.03 * 0.19 * 0.25**2 / 10e-6)
    recovery = run.data.outcomes()["warm-up"]["recovery"]
    assert recovery + 25 == pytest.approx(straight, abs=75)
    (point,) = run.data.finished_steps("frequency")
    assert recovery < run.data.readings("delay", point).time[0] - point.start < recovery + 250
    (warning,) = (event["message"] for event in run.events if event["type"] == "warning")
    assert "slow tail" in warning


def test_a_gap_too_long_to_measure_is_named():
    outcome = attempt("acdc-10ma", ONE_POINT | bench(switching_gap="1 s"))
    assert outcome.failed == {"gap-length"}
    assert check_named(outcome.results[0], "gap-length").expected == pytest.approx(0.2 * 2, rel=0.05)


def test_another_reference_fails_each_of_its_properties():
    outcome = attempt("acdc-10ma", ONE_POINT | ANOTHER_REFERENCE)
    failed = {
        c.subject: (c.observed, c.expected, c.limit)
        for c in outcome.results[0].checks
        if c.outcome == "failed"
    }
    assert failed == {
        "The reference's output": pytest.approx((0.085, 0.092, 0.03 * 0.092), rel=1e-3),
        "The reference's exponent": pytest.approx((1.75, 2, 0.05), rel=1e-3),
        "The reference's time constant": pytest.approx((0.4, 1.3, 0.2 * 1.3 + 0.5 / 4), rel=0.03),
    }
    assert "Another converter may be connected as the reference" in outcome.notes


@pytest.mark.parametrize(
    ("example", "changes", "name", "words"),
    [
        ("acdc-10ma", ANOTHER_REFERENCE, "converter-output", "connected as the reference"),
        ("acdc-10ma", bench(reference__exponent=1.8), "converter-exponent", "connected as the reference"),
        ("acdc-5a", bench(reference__time_constant="2.5 s"), "converter-time-constant", "as the reference"),
        ("acdc-5a", bench(reference__time_constant="20 ms"), "converter-time-constant", "as the reference"),
        ("acdc-5a", bench(artefact__output="6.6 mV"), "converter-output", "connected as the artefact"),
        ("acdc-10ma", bench(artefact__exponent=2.05), "converter-exponent", "connected as the artefact"),
        (
            "acdc-10ma",
            ALIKE | slip("voltmeters-interchanged"),
            "voltmeters-interchanged",
            "reverses the sign",
        ),
        ("acdc-10ma", slip("wrong-frequency", "-1.1 %"), "frequency", "another frequency"),
        ("acdc-5a", slip("wrong-gain", "-3 %"), "current", "amplifier's range"),
    ],
)
def test_a_slip_is_named_before_the_warm_up(example, changes, name, words):
    outcome = attempt(example, ONE_POINT | STOP | changes)
    assert outcome.stop.startswith("after switching on")
    assert (outcome.failed, words in outcome.stop) == ({name}, True)


def test_a_small_change_of_the_exponent_is_named_before_the_first_frequency():
    outcome = attempt("acdc-10ma", ONE_POINT | STOP | bench(reference__exponent=1.93))
    assert (outcome.stop.startswith("after exponents"), outcome.failed) == (True, {"converter-exponent"})


def test_a_wrong_current_is_not_blamed_on_the_converters():
    outcome = attempt("acdc-10ma", ONE_POINT | slip("wrong-gain", "-3 %"))
    assert outcome.failed == {"current"}
    assert check_named(outcome.results[0], "current").observed == pytest.approx(0.0097, rel=1e-3)


@pytest.mark.campaign
def test_interchanged_voltmeters_on_outputs_that_are_alike():
    crossed = attempt("acdc-10ma", ONE_POINT | ALIKE | slip("voltmeters-interchanged"))
    assert crossed.failed == {"voltmeters-interchanged", "converter-exponent", "converter-time-constant"}
    assert check_named(crossed.results[0], "voltmeters-interchanged").observed == pytest.approx(-1, abs=0.2)


def test_twin_converters_cannot_show_which_voltmeter_reads_which():
    twin = {"output": "92 mV", "exponent": 1.99, "time_constant": "1.3 s"}
    changes = {
        f"{top}.{key}": value
        for top in ("artefact.properties", "simulation.values.artefact")
        for key, value in twin.items()
    }
    (result,) = attempt("acdc-10ma", ONE_POINT | changes).results
    assert check_named(result, "voltmeters-interchanged").outcome == "not possible"
    assert result.flags == ["simulated"]


@pytest.mark.parametrize(
    ("kind", "size", "message"),
    [
        ("voltmeters-interchanged", None, "switching on: .*voltmeters may be interchanged"),
        ("output-reversed", None, "switching on: .*Reverse the leads"),
        ("stuck-on-dc", "1 s", "switching on: .*may be stuck on dc,"),
        ("stuck-on-ac", "1 s", "switching on: .*may be stuck on ac,"),
        pytest.param("stuck-on-dc", "20 min", "1 kHz: .*may be stuck on dc,", marks=pytest.mark.campaign),
        ("stuck-on-dc", "50 min", "1 kHz: the outputs do not follow the ac source.* stuck on dc"),
        ("stuck-on-ac", "50 min", "1 kHz: the outputs do not follow the ac source.* or on ac"),
    ],
)
def test_a_slip_that_stops_the_run(kind, size, message):
    assert re.match(message, attempt("acdc-10ma", ONE_POINT | slip(kind, size)).stop)


@pytest.mark.parametrize(("since", "until"), [("3.2 DC+", "3.4 DC-"), ("2.5 AC", "3.3 AC")])
def test_a_relay_that_sticks_for_one_sequence(run_acdc, since, until):
    def stick(simulation, event):
        if event.get("tag") == since:
            simulation.bench.connect = lambda sources: None
        if event.get("tag") == until:
            vars(simulation.bench).pop("connect", None)

    run = run_acdc(ONE_POINT, on_event=stick)
    check = check_named(run.results()[0], "switching")
    assert check.outcome == "failed"
    assert check.explanation.endswith("analysis.exclude_sequences: 3.")
    (mended,) = run.results({"analysis.exclude_sequences.1 kHz": [3]})
    assert "check-failed" not in mended.flags
    assert abs(mended.value - mended.truth) < 1.5 * mended.U


def test_an_ac_source_that_does_not_step_as_it_is_set(run_acdc):
    def sag(simulation, event):
        if event.get("tag") == "lowered dc":
            simulation.bench.sources["ac"]._error = 0.005

    check = check_named(run_acdc(ONE_POINT, on_event=sag).results()[0], "follows-ac")
    assert check.outcome == "failed"
    assert (check.observed, check.expected, check.limit) == pytest.approx((-1.51, -2, 0.3), abs=0.03)


def test_a_drifting_difference_fails_the_trend():
    assert "trend" in attempt("acdc-10ma", ONE_POINT | QUIET | slip("artefact-drifts", "60 µA/A")).failed


def test_outputs_that_do_not_drift_straight_fail_the_settling(run_acdc):
    def disturb(simulation, event):
        if event["type"] == "reading" and event["tag"].startswith("gap "):
            artefact = simulation.bench.converters["artefact"]
            volts = 7.6e-3 * 15e-6 if event["tag"].endswith((".1 AC", ".5 AC")) else 0.0
            artefact.values = artefact.values.model_copy(update={"thermal_emf": volts})

    result = run_acdc(QUIET | {"settings.repeats": 6}, on_event=disturb).results()[0]
    checks = [check for check in result.checks if check.name == "settling"]
    assert [check.subject.partition(" at ")[2] for check in checks] == ["1 kHz", "100 kHz", "all frequencies"]
    # The outer positions lie 15 ppm above the middle one, as 3.75 ppm × step² would put them.
    for check in checks:
        assert check.outcome == "failed"
        assert check.observed == pytest.approx(-(8 / 3 - 1) * 3.75 / 1.82, abs=0.25)


def test_what_is_known_beforehand_and_what_is_possible(run_acdc):
    run = run_acdc({"settings.frequencies": ["10 Hz", "1 kHz"]})

    def failed(point, value):
        (result, _) = run.results({f"register.MJTC-10mA.values.delta.{point}.value": value})
        return {check.name for check in result.checks if check.outcome == "failed"}

    assert failed("1 kHz", "10 µA/A") == {"last-result"}
    assert failed("1 kHz", "-950 µA/A") == failed("10 Hz", "15000 µA/A") == {"last-result", "expected-value"}
    assert "difference-size" in failed("1 kHz", "-1050 µA/A") & failed("10 Hz", "17000 µA/A")


@pytest.mark.campaign
def test_a_wrong_value_is_named_after_the_first_frequency():
    outcome = attempt(
        "acdc-10ma",
        ONE_POINT | STOP | {"settings.frequencies": ["1 kHz", "10 kHz"]} | slip("reference-value"),
    )
    assert (outcome.stop.startswith("after 1 kHz"), outcome.failed) == (True, {"last-result"})


@pytest.mark.campaign
def test_a_slip_that_is_mended_before_resuming_leaves_no_mark(configs):
    wrong = ONE_POINT | STOP | bench(reference__exponent=1.93)
    with pytest.raises(metrobench.RunFailed, match="after exponents"):
        metrobench.run(configs / "acdc-10ma.yaml", sim=True, overrides=wrong, out="run.h5")
    with pytest.MonkeyPatch.context() as patch:
        as_stored = AcDcBench._as_connected
        mended = {"reference": {"exponent": 1.99}, "artefact": {}}
        patch.setattr(
            AcDcBench, "_as_connected", lambda b, name: as_stored(b, name).model_copy(update=mended[name])
        )
        (result,) = metrobench.resume("run.h5", sim=True)
    assert result.flags == ["simulated", "resumed"]
    assert next(row.value for row in result.budget if row.name == "n_S") == pytest.approx(1.99, abs=0.003)


def test_a_released_run_file_gets_the_checks_that_its_readings_allow():
    result = metrobench.analyze(cases.unpacked("acdc-10ma"))[0]
    passed = {check.name for check in result.checks if check.outcome == "passed"}
    assert passed >= {
        "converter-output",
        "converter-exponent",
        "converter-time-constant",
        "settling",
        "trend",
    }
    for name in ("follows-ac", "switching", "gap-length"):
        assert "release 0.1.0" in check_named(result, name).explanation


@pytest.mark.parametrize(
    ("which", "widths"), [("reference", [0.03, 0.1 / 2, 0.3]), ("artefact", [0.1, 0.45 / 2, 2.0])]
)
def test_how_far_a_converter_may_be_from_its_register_by_default(which, widths):
    stated = {"rating": "10 mA", "output": "90 mV", "exponent": "2", "time_constant": "1 s"}
    converter = Converter.model_validate(stated)
    found = [converter.width(which, key) for key in ("output", "exponent", "time_constant")]
    assert found == pytest.approx(widths)
