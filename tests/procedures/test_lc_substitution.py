import datetime
import math
import statistics

import pytest

import metrobench
from support.bench import intercept, simulated_run

QUIET = {
    "meter.noise": "0",
    "meter.noise_floor": "1e-12 ohm",
    "meter.wander": "0",
    "meter.linearity": "{u: 0}",
    "room.temperature_swing": "0 K",
    "leads.moved_inductance": "{u: 0}",
    "leads.moved_capacitance": "{u: 0}",
}


def exact_bench(main, loss):
    """Standards that are exactly as the register and the configuration say, on a meter without noise."""
    values = dict(QUIET)
    for standard, units in (("reference", (main[0], loss[0])), ("artefact", (main[1], loss[1]))):
        values[f"{standard}.sensor.error"] = "{u: 0}"
        for name, (stated, unit) in zip(("main", "loss"), units, strict=True):
            stated += "" if "drift" in stated else ", drift: null"
            values[f"{standard}.{name}"] = f"{{{stated}, u: 0, offsets: null, repeatability: 0 {unit}}}"
    return {f"simulation.values.{key}": value for key, value in values.items()}


def slope(value):
    return f"temperature_coefficient: {{value: {value}, u: 0}}"


def test_every_correction_has_the_right_sign_and_size(run_lc):
    """Each error here is worth over 1 µH. The sensors' noise and the drift of the zero leave 0.03 µH."""
    bench = exact_bench(
        main=[
            (f"value: 100.0580 mH, drift: {{value: 8 µH/year, u: 0}}, {slope('30 ppm/K')}", "H"),
            (f"value: 101 mH, {slope('3.1 µH/K')}", "H"),
        ],
        loss=[
            (f"value: 83.412 ohm, {slope('0.38 %/K')}", "ohm"),
            (f"value: 70 ohm, {slope('0.39 %/K')}", "ohm"),
        ],
    ) | {
        "register.L-100mH-ref.values.Ls.drift.value": "8 µH/year",
        "artefact.temperature_coefficients.Rs.value": "0.39 %/K",
        "simulation.values.room.temperature": "25 °C",
        "simulation.values.leads.inductance": "500 µH",
        "simulation.values.leads.resistance": "1 ohm",
        "simulation.values.meter.gain": "{u: 3000 ppm}",
        "simulation.values.meter.drift": "{value: 3000 ppm/hour, u: 0}",
        "simulation.values.meter.phase": "{u: 0}",
    }
    inductance, resistance = run_lc(bench).results()
    assert inductance.value == pytest.approx(0.101, abs=3e-8)
    assert resistance.value == pytest.approx(70, abs=5e-4)


def test_a_capacitors_loss_is_free_of_the_meters_phase_error(configs):
    bench = exact_bench(
        main=[
            (f"value: 1000.0124 pF, {slope('2 ppm/K')}", "F"),
            (f"value: 1010 pF, {slope('20 ppm/K')}", "F"),
        ],
        loss=[("value: 4e-6", ""), ("value: 500e-6", "")],
    ) | {
        "simulation.values.reference.above_air": "{u: 0}",
        "simulation.values.artefact.above_air": "{u: 0}",
        "simulation.values.room.temperature": "25 °C",
        "simulation.values.leads.capacitance": "30 pF",
    }
    capacitance, loss = simulated_run(configs / "c-substitution.yaml", bench).results()
    assert capacitance.value == pytest.approx(1010e-12, rel=2e-7, abs=0)
    assert loss.value == pytest.approx(500e-6, abs=1e-8)


def coverage_runs(config, overrides=None):
    return [metrobench.run(config, sim=True, seed=n, out=f"{n}.h5", overrides=overrides) for n in range(80)]


def covered(results):
    return statistics.mean(abs(result.value - result.truth) <= result.U for result in results)


@pytest.mark.campaign
def test_the_inductors_budget_covers_the_truth(lc):
    inductances, resistances = zip(*coverage_runs(lc), strict=True)
    assert {(result.truth, result.point) for result in inductances} == {(0.10005579, "Ls 1 kHz")}
    assert 0.90 <= covered(inductances) <= 0.99
    assert 0.90 <= covered(resistances) <= 0.99
    assert statistics.median(result.U for result in inductances) == pytest.approx(2.4e-6, abs=0.15e-6)


@pytest.mark.campaign
def test_the_capacitors_budget_covers_the_truth(configs):
    for results in zip(*coverage_runs(configs / "c-substitution.yaml", {"settings.cycles": 3}), strict=True):
        assert 0.90 <= covered(results) <= 0.99


def test_a_seed_decides_the_readings(run_lc):
    first, again, other = (run_lc(seed=seed, out=f"{n}.h5").data for n, seed in enumerate((7, 7, 8)))
    assert first.channels["Ls"].rows.tolist() == again.channels["Ls"].rows.tolist()
    assert first.channels["Ls"].rows.tolist() != other.channels["Ls"].rows.tolist()


def row(result, name):
    return next(each for each in result.budget if each.name == name)


def test_the_six_digits_of_a_4284a_enter_the_budget(run_lc):
    result = run_lc({"instruments.meter.driver": "hp-4284a"}).results()[0]
    assert row(result, "Ls_res").u == pytest.approx(1e-6 / math.sqrt(6))
    assert abs(result.value - result.truth) < result.U


def test_type_a_comes_from_the_cycles(run_lc):
    result = run_lc({"settings.cycles": 4, "settings.readings": 20}).results()[0]
    assert row(result, "Ax").dof == row(result, "As").dof == 3


def test_a_labs_own_component(finished):
    before = finished[0]
    own = {"analysis.components.Ls.stray field": "{value: 2 µH, u: 30 ppm}"}
    after = metrobench.analyze(before.file, overrides=own)[0]
    assert after.value == pytest.approx(before.value + 2e-6, abs=1e-15)
    assert after.u == pytest.approx(math.hypot(before.u, 30e-6 * before.value))


def replying(text, nth):
    def tamper(simulation):
        meter = simulation.instruments["meter"]
        intercept(meter, ":FETC", nth, lambda: meter.__setitem__("reading", text))

    return tamper


@pytest.mark.parametrize("reply", ["+9.9E+37,+9.9E+37,+0", "NAN,NAN,+0", "+2.0E-01,+9.0E+01,+3"])
def test_an_invalid_reading_is_stored_but_enters_no_mean(run_lc, reply):
    run = run_lc(tamper=replying(reply, 27))
    assert metrobench.info(run.path)["channels"]["Ls"]["invalid"] == 1
    for result in run.results():
        assert "readings-rejected" in result.flags
        assert abs(result.value - result.truth) < result.U < result.truth / 2000


def test_a_cycle_with_no_valid_reading_in_one_position_is_left_out(run_lc):
    result = run_lc(tamper=replying("+9.9E+37,+9.9E+37,+1", range(20, 25))).results()[0]
    assert "cycle-excluded" in result.flags
    assert row(result, "Ax").dof == 4


def ignoring(numbers):
    """An operator who confirms these prompts, counted from 1, without doing anything."""

    def tamper(simulation):
        act, seen = simulation.bench.act, []
        simulation.bench.act = lambda prompt: (
            "done" if seen.append(prompt) or len(seen) in numbers else act(prompt)
        )

    return tamper


def test_a_short_left_in_place_is_asked_for_again(run_lc):
    run = run_lc(tamper=ignoring({2}))
    prompts = [event["text"] for event in run.events if event["type"] == "prompt"]
    assert "does not fit the open" in prompts[2]
    assert run.results()[0].flags == ["simulated"]


def test_a_connection_that_stays_wrong_fails_the_run(run_lc):
    assert "After 3 tries" in str(run_lc(tamper=ignoring({3, 4, 5})).error)


def test_a_missed_swap_is_flagged_and_can_be_excluded(run_lc):
    run = run_lc(tamper=ignoring({10}))
    assert any(note.startswith("Cycle 3 differs") for note in run.results()[0].notes)
    resistance = run.results({"analysis.exclude_cycles": "3"})[1]
    assert "cycle-outlier" not in resistance.flags
    assert abs(resistance.value - resistance.truth) < resistance.U < 0.05


def test_standards_that_were_never_swapped_are_flagged(run_lc):
    assert "same-standard" in run_lc(tamper=ignoring(range(4, 99))).results()[0].flags


def test_a_bench_with_a_meter_alone(run_lc):
    run = run_lc({"instruments": "{meter: {driver: keysight-e4980a, address: 'GPIB0::17::INSTR'}}"})
    result = run.results()[0]
    assert {"temperature-assumed", "ambient-not-recorded"} <= set(result.flags)
    assert (row(result, "dT_room").u, row(result, "dT_X").u) == pytest.approx((1 / 3**0.5, 0.5 / 3**0.5))
    assert row(result, "dT_room").sensitivity == pytest.approx(3.0e-6 - 3.1e-6, rel=0.03)


def test_the_air_is_averaged_over_the_cycles_that_are_used(run_lc):
    run = run_lc(
        {"instruments.artefact_thermometer": None, "simulation.values.room.temperature_swing": "0.7 K"}
    )
    air = run.data.channels["ambient.temperature"].rows
    result = run.results({"analysis.exclude_cycles": [1, 2, 3, 4]})[0]
    assert row(result, "dT_X").value == pytest.approx(air["value"][air["step"] >= 5].mean() - 23)
    assert "few-cycles" in result.flags


def test_a_sensor_that_fails_is_reported_at_once_and_the_air_takes_its_place(run_lc):
    def break_sensor(simulation):
        meter = simulation.instruments["artefact_thermometer"]
        intercept(meter, "READ?", range(2, 99), lambda: meter.__setitem__("reading", 9.9e37))

    run = run_lc(tamper=break_sensor)
    assert next(event["step"] for event in run.events if event["type"] == "warning") == 1
    assert row(run.results()[0], "dT_X").description.endswith("from the air")


def test_without_a_stated_temperature_the_result_holds_as_measured(run_lc):
    result = run_lc({"artefact.temperature": None, "artefact.temperature_coefficients": None}).results()[1]
    assert abs(result.value - result.truth) < result.U < abs(result.truth - 82.9)


def test_a_slip_in_the_register_is_exposed_by_the_meter(finished):
    def analyze(key, value):
        return metrobench.analyze(finished[0].file, overrides={f"register.L-100mH-ref.{key}": value})[1]

    assert "reference-disagrees" in analyze("values.Rs.value", "83.412 mohm").flags
    assert "certificate-later" in analyze("certificate.date", datetime.date(2027, 6, 15)).flags
    with pytest.raises(metrobench.AnalysisError, match=r"10\.0058 mH, but the meter read 100\."):
        analyze("values.Ls.value", "10.0058 mH")


def test_a_standard_as_small_as_its_leads(configs):
    keys = (
        "register.C-1nF-ref.values.Cp",
        "simulation.values.reference.main",
        "simulation.values.artefact.main",
    )
    small = {f"{key}.value": "1 pF" for key in keys} | {"standards.check": None}
    assert "largest_zero" in str(simulated_run(configs / "c-substitution.yaml", small, out="a.h5").error)
    result = simulated_run(
        configs / "c-substitution.yaml", small | {"settings.largest_zero": "0.7 pF"}
    ).results()[0]
    assert abs(result.value - 1e-12) < result.U < 1e-14


def test_the_wrong_kind_of_sensor_stops_the_run_before_the_first_prompt(run_lc):
    run = run_lc({"artefact.sensor": "{type: pt100, R0: 100 ohm, uncertainty: {u: 0.1 K}}"})
    assert "the artefact's sensor reads 'overload'" in str(run.error)
    assert not [event for event in run.events if event["type"] == "prompt"]
