import statistics
from functools import partial

import pytest

import metrobench
from metrobench import InputError
from support.bench import simulated_run
from support.slips import attempt, slip

SPREADS = ("surroundings", "humidity", "lead_inductance", "lead_resistance", "added_capacitance", "timebase")
SPREADS += ("detector_gain", "detector_phase", "bridge_gain", "bridge_conductance", "Ls_slope", "Rs_slope")
SPREADS += ("moved_capacitance",)
IDEAL = {f"simulation.values.{name}.u": "0" for name in SPREADS}
IDEAL |= {"simulation.values.repeatability": "0 H", "simulation.values.sensor.error.u": "0"}


@pytest.fixture
def resonate(configs):
    def run(overrides=None, **options):
        short = {"settings.repeats": 3, "settings.readings": 1, "instruments.ambient": None}
        return simulated_run(configs / "lc-resonance.yaml", short | (overrides or {}), **options)

    return run


@pytest.mark.campaign
def test_the_budget_covers_the_truth(resonate):
    runs = [resonate(seed=seed, out=f"{seed}.h5").results() for seed in range(40)]
    assert 0.90 <= statistics.mean(abs(r.value - r.truth) <= r.U for run in runs for r in run) <= 0.99
    assert statistics.median(run[0].u for run in runs) == pytest.approx(2.44e-6, abs=0.1e-6)  # as published


@pytest.mark.parametrize(
    ("overrides", "henries"),
    [
        ({}, 0.1e-6),
        ({"settings.null_within": "5000 ppm", "simulation.values.decade_step": "1 nF"}, 0.1e-6),
        ({"instruments.detector.driver": "genrad-1693"}, 0.4e-6),  # its last digit of G is 0.02 µH
        ({"instruments.detector.driver": "quadtech-7600", "settings.speed": "medium"}, 0.2e-6),
        ({"instruments.capacitance_bridge.options.model": "2700A", "settings.frequency": "1.6 kHz"}, 0.1e-6),
    ],
)
def test_an_ideal_bench_gives_the_truth(resonate, overrides, henries):
    warm = {"simulation.values.room.temperature": "25 °C", "simulation.values.room.temperature_swing": "0 K"}
    inductance, resistance = resonate(IDEAL | warm | overrides | {"settings.readings": 5}).results()
    assert inductance.value == pytest.approx(0.10005579, abs=henries)
    assert resistance.value == pytest.approx(82.9, abs=0.005)


def to_ground(picofarads):
    return {"simulation.values.added_capacitance": f"{{value: {picofarads} pF, half_width: 1 pF}}"}


def test_the_example_corrects_for_60_picofarads_to_ground():
    """Left out, they are 24 µH."""
    outcome = attempt("lc-resonance", to_ground(60))
    assert (outcome.failed, outcome.flags, outcome.error < 1) == (set(), set(), True)


def test_a_large_capacitance_to_ground_is_corrected_exactly(resonate):
    overrides = IDEAL | {"simulation.values.added_capacitance.value": "2 nF", "settings.readings": 5}
    assert resonate(overrides).results()[0].value == pytest.approx(0.10005579, abs=0.1e-6)


def model_without_ground(lead_sign="+"):
    model = f"""
        w = 2*pi*f
        C = Cr + d_Cr {lead_sign} d_leadC - (Cp - Cp0)
        G = Gr - G0 - Gc
        Ls = C/(w^2*C^2 + G^2) + d_ext
        Rs = G/(w^2*C^2 + G^2)
    """
    return {"analysis.model": model}


def test_a_model_that_leaves_the_capacitance_to_ground_out_is_checked_against_it(resonate):
    run = resonate(to_ground(60))

    def check(stated, sign="+"):
        overrides = model_without_ground(sign) | {"analysis.inputs.d_leadC.value": stated}
        return [each for each in run.results(overrides)[0].checks if each.name == "ground-capacitance"][-1]

    left_out = check("0 F")
    assert (left_out.outcome, "add Cpz - Cp0 - Crz" in left_out.explanation) == ("failed", True)
    assert left_out.observed == pytest.approx(60e-12, abs=1.2e-12)
    # The bridge's 2.5 pF at 99.95 %, with the two half-widths in quadrature.
    assert left_out.limit == pytest.approx(
        3.4808 * (2.5**2 + (2.5**2 + 0.72**2) / 3) ** 0.5 * 1e-12, abs=2e-14
    )
    assert [check("58 pF").outcome, check("-58 pF").outcome] == ["passed", "failed"]
    assert check("-58 pF", sign="-").expected == pytest.approx(58e-12, abs=1e-14)


def test_a_capacitor_that_was_not_on_the_detector_at_zero_is_named(resonate):
    result = resonate(slip("zero-not-connected")).results()[0]
    (check,) = (each for each in result.checks if each.name == "ground-capacitance")
    assert (check.outcome, check.observed) == ("failed", pytest.approx(-38e-12, abs=2.1e-12))


def test_a_capacitor_with_no_zero_is_not_asked_for_one(configs, resonate):
    without = {"settings.ground_capacitance": False}
    with pytest.raises(InputError, match="Cpz"):
        metrobench.check(configs / "lc-resonance.yaml", sim=True, overrides=without)
    run = resonate(without | model_without_ground())
    assert not any("zero" in text for text in prompts(run))
    assert [c.outcome for c in run.results()[0].checks if c.name == "ground-capacitance"] == ["not possible"]


def test_neither_instrument_applies_more_than_the_voltage(resonate):
    levels = {}

    def watch(simulation, event):
        role = {"Gr": "detector", "Cpz": "detector", "Gc": "capacitance_bridge"}.get(event.get("channel"))
        if role:
            levels.setdefault(role, set()).add(simulation.instruments[role]["voltage"])

    run = resonate({"settings.voltage": "0.25 V", "settings.repeats": 2}, on_event=watch)
    assert (levels, run.simulation.outputs_on()) == ({"detector": {0.25}, "capacitance_bridge": {0.25}}, [])


def test_a_voltage_beyond_the_detector_is_refused(configs):
    with pytest.raises(InputError, match=r"settings\.voltage: the Keysight E4980A cannot"):
        metrobench.check(configs / "lc-resonance.yaml", sim=True, overrides={"settings.voltage": "2.1 V"})


def test_a_counter_on_another_signal_stops_the_run(resonate):
    assert "the counter gives 1.00199" in str(resonate(slip("timebase", "0.2 %")).error)


def prompts(run):
    return [event["text"] for event in run.events if event["type"] == "prompt"]


def test_the_operator_is_guided_and_handles_no_live_lead(resonate):
    live = []

    def watch(simulation, event):
        if event["type"] == "prompt" and event["action"] == "connect":
            live.append(simulation.instruments["detector"]["voltage"])

    said = prompts(resonate(on_event=watch))
    assert "or to about 253 nF" in said[3]
    assert said[4].startswith("Lower the decade capacitor by 4.")
    assert live == [0] * 15


def ignoring(simulation, subject):
    act = simulation.bench.act
    simulation.bench.act = lambda prompt: "done" if prompt.subject == subject else act(prompt)


def test_a_capacitor_that_was_not_moved_is_asked_for_again(resonate):
    run = resonate(tamper=partial(ignoring, subject="capacitor"))
    assert "After 3 tries" in str(run.error)
    assert prompts(run)[-1].startswith(
        "The meter reads 0 F, which does not fit the capacitor: it should be 177.3 nF to 329.3 nF. Connect"
    )


def test_a_capacitor_that_was_turned_afterwards_is_not_believed(resonate):
    def turn(simulation, event):
        if event["type"] == "prompt" and event["subject"] == "capacitor" and event["step"] == 2:
            simulation.bench.dials += 1e-9

    run = resonate({"settings.repeats": 5}, on_event=turn)
    assert "repeat-outlier" in run.results()[0].flags
    cleaned = run.results({"analysis.exclude_repeats": "3"})[0]
    assert "repeat-excluded" in cleaned.flags
    assert cleaned.u < 3e-6


def test_dials_that_are_too_coarse_end_the_run(resonate):
    assert "raise settings.null_within" in str(resonate({"simulation.values.decade_step": "1 nF"}).error)


def test_a_cold_oven_gives_no_result(resonate):
    def cold(simulation):
        simulation.instruments["capacitance_bridge"].warming_up = True

    assert "'oven'" in str(resonate(tamper=cold).error)


def test_a_frequency_that_the_bridge_lacks_is_refused(configs):
    with pytest.raises(InputError, match=r"settings\.frequency: the 2500A measures at 1 kHz only"):
        metrobench.check(configs / "lc-resonance.yaml", sim=True, overrides={"settings.frequency": "1.6 kHz"})


@pytest.mark.parametrize(("driver", "least"), [("genrad-1693", 0.6e-6), ("quadtech-7600", 0.03e-6)])
def test_the_older_meters_substitute_too_with_their_own_resolution(run_lc, driver, least):
    settings = {
        "current": None,
        "voltage": "0.63 V",
        "level_control": "false",
        "speed": "medium",
        "cable_length": "0 m",
    }
    overrides = {f"settings.{key}": value for key, value in settings.items()}
    result = run_lc(overrides | {"instruments.meter.driver": driver}).results()[0]
    assert result.value == pytest.approx(result.truth, abs=1.5 * result.U)
    assert next(row.u for row in result.budget if row.name == "Ls_res") > least
