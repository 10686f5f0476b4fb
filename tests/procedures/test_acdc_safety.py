"""No converter is ever overloaded, whatever is configured, miswired or interrupted."""

import itertools
import re
import signal
from types import SimpleNamespace

import pytest
from hypothesis import given, settings, strategies as st
from metrobench.procedures.acdc_transfer.converter import Converter
from metrobench.procedures.acdc_transfer.supply import Supply

import metrobench
from metrobench import InputError, RunAborted, RunFailed
from metrobench.acquisition.abort import Stop
from metrobench.extend import StepFailed
from metrobench.verbs._setup import plan_and_analysis
from support.bench import intercept

BRIEF = {
    "settings.frequencies": ["1 kHz"],
    "settings.repeats": 2,
    "settings.readings": 1,
    "settings.warm_up": "1 min",
}
NAMES = (f"{number}.h5" for number in itertools.count())


def assert_unharmed_and_off(run):
    bench = run.simulation.bench
    bench.clock.sleep_until(bench.clock.now() + 600)
    bench.catch_up()
    assert not any(converter.burnt for converter in bench.converters.values())
    assert not bench.sources_were_joined
    assert bench.currents() == (0, 0)
    assert not any(run.simulation.instruments[role].operating for role in ("ac_source", "dc_source"))


def volts_set(run):
    commands = run.sent("ac_source") + run.sent("dc_source")
    return [abs(float(text.split()[1])) for text in commands if text.startswith("OUT ")]


any_run = given(
    example=st.sampled_from(["acdc-10ma", "acdc-5a"]),
    share=st.sampled_from([1.0, 1.0, 0.999, 1.0001]) | st.floats(0.08, 1.2),
    lower=st.sampled_from([("artefact", 1.0), ("artefact", 0.6), ("reference", 0.8)]),
    step=st.floats(0.1, 1),
    response=st.floats(-6, 6),
    sequence=st.sampled_from(["AC DC+ AC DC- AC", "AC DC+ DC- AC", "DC+ AC DC-"]),
    wait=st.sampled_from([None, None, "0.5 s", "8 s"]),
    abort=st.none() | st.floats(0, 3500),
    seed=st.integers(0, 1000),
)


@pytest.mark.parametrize("runs", [3, pytest.param(100, marks=pytest.mark.campaign)])
def test_no_settings_and_no_abort_burn_a_heater(run_acdc, runs):
    settings(max_examples=runs)(any_run(assert_no_heater_burns))(run_acdc)


def assert_no_heater_burns(run_acdc, example, share, lower, step, response, sequence, wait, abort, seed):
    full, siemens, name = (0.01, 1 / 1115, "MJTC-10mA") if example == "acdc-10ma" else (5, 10, "Shunt-5A")
    which, rating = lower[0], full * lower[1]
    current = share * rating
    properties = "artefact.properties" if which == "artefact" else f"register.{name}.properties"
    overrides = {
        f"{properties}.rating": f"{rating!r} A",
        f"simulation.values.{which}.rating": f"{rating!r} A",
        f"simulation.values.{which}.burns_at": f"{1.07 * rating!r} A",
        "simulation.values.response": f"{response:.4f} %",
        "settings.current": f"{current!r} A",
        "settings.exponent_step": f"{step:.4f} %",
        "settings.sequence": sequence,
        "settings.wait": wait,
        "settings.warm_up": "1 min",
        "settings.repeats": 2,
    }

    due = [] if abort is None else [abort]

    def interrupt(simulation):
        bench, sleep = simulation.bench, simulation.bench.clock.sleep_until

        def sleep_until(moment):
            if due and moment >= bench.start + due[0]:
                moment = bench.start + due.pop()
                signal.raise_signal(signal.SIGINT)
            sleep(moment)

        bench.clock.sleep_until = sleep_until

    if not 0.1 * full <= current <= rating:
        with pytest.raises(InputError, match="rating"):
            run_acdc(overrides, example)
        return
    run = run_acdc(overrides, example, seed=seed, tamper=interrupt, out=next(NAMES))
    due.clear()
    assert_unharmed_and_off(run)
    assert "fault in the program" not in str(run.error)
    assert "above the limit" not in str(run.error)
    gain = siemens if example == "acdc-10ma" or current > 2 else 1
    assert max(volts_set(run), default=0) * gain <= rating * (1 + 1e-12)


def test_the_bench_does_burn_a_heater_whose_rating_is_overstated(run_acdc):
    wrong = {"simulation.values.artefact.burns_at": "9 mA"}
    run = run_acdc(wrong)
    assert run.simulation.bench.converters["artefact"].burnt
    assert "open lead or heater" in str(run.error)


@pytest.mark.parametrize(
    ("example", "key", "value", "message"),
    [
        ("acdc-10ma", "settings.current", "10.001 mA", "above the reference's rating of 10 mA"),
        ("acdc-10ma", "artefact.properties.rating", "5 mA", "above the artefact's rating of 5 mA"),
        ("acdc-5a", "register.Shunt-5A.properties.rating", "3 A", "above the reference's rating of 3 A"),
        ("acdc-5a", "settings.current", "5 mA", "under a tenth"),
        ("acdc-10ma", "settings.circuit_resistance", None, "one of the two"),
        ("acdc-5a", "settings.circuit_resistance", "1 ohm", "not both"),
        ("acdc-10ma", "settings.circuit_resistance", "100 ohm", "two heaters"),
        ("acdc-10ma", "settings.circuit_resistance", "1115 kohm", "up to 220 V"),
        ("acdc-5a", "settings.frequencies", ["200 kHz"], "above the amplifier's 100 kHz"),
    ],
)
def test_an_overload_is_refused_before_any_instrument_is_opened(
    configs, tmp_path, example, key, value, message
):
    with pytest.raises(InputError, match=message):
        metrobench.run(
            configs / f"{example}.yaml", sim=True, overrides={key: value}, out="a.h5", trace="wire"
        )
    assert list(tmp_path.iterdir()) == [configs]


@pytest.mark.parametrize(
    ("example", "key", "value", "message"),
    [
        ("acdc-10ma", "circuit_resistance", "115 ohm", "may be too high"),  # the resistor is left out
        ("acdc-10ma", "circuit_resistance", "800 ohm", "may be too high"),
        ("acdc-10ma", "circuit_resistance", "1 Gohm", "open lead"),
        ("acdc-5a", "amplifier_gain", "10", "may be too high"),  # it stayed on another range
        ("acdc-5a", "amplifier_gain", "30", "may be too high"),
        ("acdc-5a", "amplifier_gain", "1.3", "may be too high"),
        ("acdc-5a", "amplifier_gain", "0.1", "open lead"),
        ("acdc-5a", "response", "400 %", "may be too high"),  # a resonance
        ("acdc-5a", "response", "45 %", r"at 100 kHz the current is \+4\d%"),
        ("acdc-10ma", "circuit_resistance", "1075 ohm", r"3\.\d% above its setting"),
        ("acdc-5a", "artefact.output", "-6.2 mV", "Reverse the leads"),
    ],
)
def test_an_output_far_from_the_expected_stops_the_run_in_time(run_acdc, example, key, value, message):
    run = run_acdc({f"simulation.values.{key}": value}, example)
    assert isinstance(run.error, RunFailed)
    assert re.search(message, str(run.error))
    assert_unharmed_and_off(run)


def stop_of(run_acdc, values, overrides=None, **options):
    changes = {f"simulation.values.{key}": value for key, value in values.items()}
    run = run_acdc(BRIEF | changes | (overrides or {}), out=next(NAMES), **options)
    assert_unharmed_and_off(run)
    return str(run.error or "")


@pytest.mark.parametrize(
    ("which", "other", "volts"), [("reference", "artefact", 0.092), ("artefact", "reference", 0.0076)]
)
@pytest.mark.parametrize(("factor", "remedy"), [(1.11, "may be too high"), (0.90, "open lead")])
def test_each_converter_has_its_own_window(run_acdc, which, other, volts, factor, remedy):
    """The window is a factor of 1.1 at the rating, and wider in the stages before it."""
    message = stop_of(run_acdc, {f"{which}.output": f"{factor * volts:.6f} V"})
    assert re.search(f"switching on: The {which}'s output reads .* at 10 mA.*{remedy}", message)
    assert f"The {other}'s output" not in message


def test_outputs_just_inside_their_windows_stop_nothing(run_acdc):
    assert stop_of(run_acdc, {"reference.output": "100.5 mV", "artefact.output": "6.95 mV"}) == ""


def test_the_window_widens_below_the_rating():
    converter = Converter(rating="10 mA", output="8 mV", exponent=1.5, time_constant="1 s")
    factor = 1.05 * 4**0.45
    assert converter.window(-0.0025, 0.05) == pytest.approx((0.001 / factor - 1e-5, 0.001 * factor + 1e-5))


@pytest.mark.parametrize(
    ("gain", "overrides", "stops"),
    [("1.8 %", {}, False), ("2.3 %", {}, True), ("2.3 %", {"settings.current": "9.9 mA"}, False)],
)
def test_a_current_over_two_percent_above_the_rating(run_acdc, gain, overrides, stops):
    message = stop_of(run_acdc, {"slips": {"kind": "wrong-gain", "size": gain}}, overrides)
    assert ("and so above the rating" in message) if stops else message == ""


@pytest.mark.parametrize(
    ("response", "message"),
    [
        ("8.5 %", r"^switching on: at 100 kHz the current is \+[89]% from that at 1 kHz"),
        ("-8.5 %", r"^switching on: at 100 kHz the current is -[89]% from that at 1 kHz"),
        ("7.5 %", r"^100 kHz: .* set -7.0 % from the dc source, beyond the limit of 5 %"),
        ("-5.2 %", r"^100 kHz: .* set \+5.[3-5] % from the dc source, beyond the limit of 5 %"),
        ("5 %", "^$"),
    ],
)
def test_the_limits_of_flatness_and_of_the_trim(run_acdc, response, message):
    wide = {"settings.frequencies": ["1 kHz", "100 kHz"], "settings.tolerance": "20 %"}
    assert re.search(message, stop_of(run_acdc, {"response": response}, wide))


@pytest.mark.parametrize("lower", ["artefact.properties.rating", "register.MJTC-10mA.properties.rating"])
def test_each_source_is_limited_to_the_lower_rating(configs, lower):
    plan, _ = plan_and_analysis(configs / "acdc-10ma.yaml", {lower: "8 mA", "settings.current": "5 mA"})
    procedure = plan.procedure
    assert [procedure.ac_source.limit, procedure.dc_source.limit] == pytest.approx([0.008 * 1115] * 2)


def test_a_source_that_never_settles_ends_the_run():
    clock = SimpleNamespace(time=0.0)
    run = SimpleNamespace(
        now=lambda: clock.time, wait=lambda seconds: setattr(clock, "time", clock.time + seconds)
    )
    sources = {
        which: SimpleNamespace(restrict=lambda volts: None, is_settled=lambda which=which: which == "ac")
        for which in ("ac", "dc")
    }
    with pytest.raises(StepFailed, match="the dc source has not settled in 60 s"):
        Supply(sources, None, 0.01, 0.001, None).await_settled(run)
    assert clock.time == pytest.approx(60, abs=1)


def test_outputs_that_never_settle_end_the_run(run_acdc):
    assert "not steady after 30 min" in stop_of(run_acdc, {"artefact.noise": "2 %"})


def test_an_impossible_exponent_ends_the_run(run_acdc):
    steep = {"artefact.properties.exponent": 2.3}
    assert re.search(
        r"artefact's exponent measures 2\.35", stop_of(run_acdc, {"artefact.exponent": 2.35}, steep)
    )


def test_a_rough_exponent_stops_nothing_and_a_low_current_is_flagged(run_acdc):
    rough = {"artefact.properties.exponent": 2, "simulation.values.artefact.exponent": 1.6}
    assert run_acdc(rough | {"artefact.properties.within": None}).results()[0].flags == ["simulated"]
    assert "current" in run_acdc({"settings.circuit_resistance": "1080 ohm"}, out="low.h5").results()[0].flags


def test_sources_on_each_others_relays_give_no_result(run_acdc):
    def cross(simulation):
        switch = simulation.instruments["switch"]
        switch.options = switch.options.model_copy(update={"ac_channel": 102, "dc_channel": 101})

    run = run_acdc(tamper=cross)
    assert str(run.error).startswith("switching on")
    assert_unharmed_and_off(run)


def test_interchanged_voltmeters_give_no_result(run_acdc):
    alike = {
        "register.MJTC-10mA.properties": {
            "rating": "10 mA",
            "output": "7.2 mV",
            "exponent": 1.9,
            "time_constant": "2 s",
        },
        "simulation.values.reference.output": "7.2 mV",
    }

    def interchange(simulation):
        a, b = (simulation.instruments[f"{which}_voltmeter"] for which in ("reference", "artefact"))
        a.terminals, b.terminals = b.terminals, a.terminals

    assert run_acdc(alike).error is None
    assert "seem interchanged" in str(run_acdc(alike, tamper=interchange, out="crossed.h5").error)


def test_a_tripped_source_ends_the_run_and_keeps_the_finished_frequency(run_acdc):
    def trip(simulation, event):
        if event.get("tag") == "2.2 DC+" and event["step"] == 5:
            simulation.instruments["dc_source"].trip()

    run = run_acdc(on_event=trip)
    assert re.search("100 kHz: dc_source .*tripped", str(run.error))
    assert_unharmed_and_off(run)
    assert [(result.point, "unfinished" in result.flags) for result in run.results()] == [("1 kHz", True)]


def test_the_amplifier_goes_off_even_if_a_source_will_not(run_acdc):
    def stick(simulation):
        source = simulation.instruments["dc_source"]
        intercept(
            source,
            "OPER",
            1,
            lambda: setattr(source, "after", lambda message: None) or source._set_operating(True),
        )

    run = run_acdc(example="acdc-5a", tamper=stick)
    assert "NOT CONFIRMED SAFE: dc_source" in str(run.error)
    assert run.simulation.bench.currents() == (0, 0)


@pytest.mark.parametrize(
    ("part", "ohms", "message"),
    [
        ("insulation", "99 Mohm", "must be above 100 MΩ"),
        ("heater", "27 ohm", "from its stated 25 Ω"),
        ("thermocouple", "1 Gohm", "from its stated 7.2 Ω"),
    ],
)
def test_a_failed_incoming_check_lets_no_current_flow(run_acdc, part, ohms, message):
    run = run_acdc({f"simulation.values.artefact.{part}": ohms})
    assert message in str(run.error)
    assert "OPER" not in run.sent("ac_source") + run.sent("dc_source")
    assert len(run.data.channels[f"artefact.{part}"].rows) == 2


def test_typed_values_are_asked_for_until_they_are_understood(run_acdc):
    answers = iter(["25", "2,5 ohm", "25,1 Ω", "7.2 OHM", "> 100 MΩ"])

    def by_hand(simulation):
        act = simulation.bench.act
        simulation.bench.act = lambda prompt: next(answers) if prompt.action == "read" else act(prompt)

    run = run_acdc(tamper=by_hand)
    assert run.error is None
    assert run.data.channels["artefact.heater"].rows["value"].tolist() == [2.5, 25.1]
    assert run.data.flags_of(run.data.channels["artefact.insulation"].rows) == ["typed", "lower-bound"]
    assert "has no unit" in [event for event in run.events if event["type"] == "prompt"][1]["text"]


def test_an_abort_is_reported_as_one(run_acdc):
    def stop(simulation):
        def abort():
            raise Stop("stopped by the test")

        intercept(simulation.instruments["switch"], "ROUT:CLOS:EXCL", 9, abort)

    run = run_acdc(tamper=stop)
    assert isinstance(run.error, RunAborted)
    assert_unharmed_and_off(run)
