"""Each limit that protects the sample and its windings, tripped on its own."""

import re

import pytest

from metrobench import RunFailed
from support.power_loss import UNWIPED, assert_gentle, bench, failed, warnings


def from_first_repeat(change):
    """Changes the bench once the first repeat has been recorded."""
    done = []

    def on_event(simulation, event):
        if event["type"] == "reading" and event["tag"] == "at" and not done:
            done.append(change(simulation.bench))
            simulation.bench._signals = None

    return on_event


def current_times(factor):
    return from_first_repeat(lambda simulated: simulated._gains.__setitem__(1, [factor]))


@pytest.mark.parametrize("example", ["epstein", "epstein-wattmeter"])
def test_a_current_just_above_its_limit_stops_the_run(run_loss, example):
    """The point takes 0.135 A. The voltage limit is 60 V, and the tester can see far more."""
    limit = UNWIPED | {"settings.current_limit": "0.2 A", "settings.repeats": 2}
    below = run_loss(limit, example, ["1.0 T"], on_event=current_times(1.42))
    above = run_loss(limit, example, ["1.0 T"], on_event=current_times(1.54), out="above.h5")
    assert below.error is None
    assert isinstance(above.error, RunFailed)
    assert re.search("the current reached 2[01][0-9] mA, above settings.current_limit", str(above.error))
    assert_gentle(above)


@pytest.mark.parametrize("example", ["epstein", "epstein-wattmeter"])
def test_a_direct_current_counts_towards_the_limit(run_loss, example):
    """It flows in the empty frame too, where the alternating current is at most a quarter of the limit."""
    amperes = 0.5 / {"epstein": 2, "epstein-wattmeter": 1}[example]
    limit = {"settings.current_limit": f"{0.98 * amperes} A"}
    run = run_loss(UNWIPED | limit | bench(amplifier_offset="-0.5 V"), example, ["1.0 T"])
    assert str(run.error).startswith("air flux: the current reached")


def test_the_empty_frame_takes_a_quarter_of_the_current_limit(run_loss):
    run = run_loss(UNWIPED | {"settings.current_limit": "2 A"}, polarisation=["0.1 T"])
    assert 0.4 <= max(amperes for _, _, amperes, _ in run.simulation.bench.history) <= 0.51


def test_the_steps_end_short_of_the_current_limit(run_loss):
    run = run_loss(UNWIPED | {"settings.current_limit": "1 A"}, "epstein-wattmeter", ["1.0 T", "1.5 T"])
    assert 0.85 <= max(amperes for _, _, amperes, _ in run.simulation.bench.history) <= 0.96
    assert "P 1.5 T 50 Hz is beyond settings.current_limit" in warnings(run)[-1][1]


def test_the_generator_is_given_the_voltage_limit_as_its_own(run_loss):
    sent = run_loss(UNWIPED, "ring", ["0.1 T"]).sent("generator")
    assert {"SOUR1:VOLT:LIM:HIGH 6.0", "SOUR1:VOLT:LIM:LOW -6.0", "SOUR1:VOLT:LIM:STAT ON"} <= set(sent)


@pytest.mark.parametrize(("key", "limit"), [("offset_limit", "0.1 V"), ("voltage_limit", "1 V")])
def test_the_offset_is_nulled_no_further_than_its_limit_or_a_tenth_of_the_voltage_limit(run_loss, key, limit):
    overrides = {"settings.points": {"frequency": "5 Hz", "polarisation": "0.3 T"}, f"settings.{key}": limit}
    run = run_loss(UNWIPED | overrides | bench(amplifier_offset="-0.11 V"), "epstein-wattmeter")
    offsets = [
        float(line.split()[1]) for line in run.sent("generator") if line.startswith("SOUR1:VOLT:OFFS ")
    ]
    assert max(offsets) == pytest.approx(0.01)
    assert "dc-bias" in failed(run.results())


def test_a_large_offset_that_cannot_be_nulled_stops_the_run_within_the_limits(run_loss):
    run = run_loss(bench(amplifier_offset="1 V"), "ring")
    assert "a large direct current flows" in str(run.error)
    assert_gentle(run, 120, 4)


def test_a_failed_run_leaves_no_offset(run_loss):
    tripped = from_first_repeat(lambda simulated: simulated._gains.__setitem__(0, [0.001]))
    run = run_loss(UNWIPED | bench(amplifier_offset="3 mV"), "ring", ["1.0 T"], on_event=tripped)
    assert "the secondary voltage has gone" in str(run.error)
    offsets = [
        float(line.split()[1]) for line in run.sent("generator") if line.startswith("SOUR1:VOLT:OFFS ")
    ]
    assert offsets[-2:] == [pytest.approx(-0.003 / 20, rel=0.02), 0]
    assert_gentle(run, 120, 4)


def test_a_tester_that_is_overloaded_on_its_highest_range_stops_the_run(run_loss):
    run = run_loss(UNWIPED, "ring", ["1.0 T"], on_event=current_times(1e4))
    assert "the tester" in str(run.error)
    assert "range" in str(run.error)
    assert_gentle(run, 120, 4)
