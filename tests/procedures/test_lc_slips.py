"""Substitution: the leads' corrections, the cross-checks, and the limits on the test signal."""

import cmath
import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, strategies as st
from metrobench.procedures.lc_substitution.standards import without_leads
from scipy import stats

import metrobench
from metrobench import InputError
from released import cases
from support.bench import simulated_run
from support.checks import checks_named, failed
from support.slips import attempt, slip

SV, LS, RS = "simulation.values.", "register.L-100mH-ref.values.Ls.", "register.L-100mH-ref.values.Rs."
SHORT = {"settings.cycles": 2, "settings.readings": 2}
UNKNOWN_ARTEFACT = {"artefact.expected": None, "artefact.last_result": None}
NO_SENSOR = {"instruments.artefact_thermometer": None}
AT_10_KHZ = dict.fromkeys(("settings.frequency", LS + "frequency", RS + "frequency"), "10 kHz")
ONE_HENRY = dict.fromkeys((LS + "value", SV + "reference.main.value"), "1.0002 H")


@given(st.floats(1e-3, 1), st.floats(0, 500), st.floats(0, 1e-9), st.floats(0, 1e-4), st.floats(-0.01, 0.01))
def test_an_open_and_a_short_remove_the_leads_whatever_the_meters_gain(henries, ohms, farads, series, error):
    omega, gain = math.tau * 1000, cmath.rect(1 + error, error)
    inductor, short, across = (
        complex(ohms, omega * henries),
        complex(0.1, omega * series),
        farads * (100 + 1j * omega),
    )
    read, opened = gain * (short + 1 / (across + 1 / inductor)), across / gain
    x = {
        "A0": (gain * short).imag / omega,
        "B0": (gain * short).real,
        "A_other": opened.imag / omega,
        "B_other": opened.real,
    }
    found = without_leads((read.imag / omega, read.real), x | {"omega": omega})
    assert found == pytest.approx(gain * inductor, rel=1e-12)


@pytest.mark.parametrize(
    "overrides",
    [
        ONE_HENRY | {SV + "artefact.main.value": "1.0102 H", SV + "leads.capacitance": "100 pF"},
        AT_10_KHZ | {SV + "artefact.main.value": "100.96 mH", SV + "leads.capacitance": "20 pF"},
        AT_10_KHZ | {SV + "artefact.main.value": "98.5 mH", SV + "leads.capacitance": "300 pF"},
    ],
    ids=["1 H", "10 kHz", "leads that add 13 %"],
)
def test_the_capacitance_of_the_leads_is_corrected(overrides):
    """Left out, it is 42 µH, 7.6 µH and 200 µH."""
    outcome = attempt("lc-substitution", overrides | UNKNOWN_ARTEFACT | {"settings.current": "0.1 mA"})
    assert (outcome.failed, outcome.flags, outcome.error < 1) == (set(), set(), True)


def test_the_inductance_of_the_leads_is_corrected():
    """At 1 MHz, 1 µH adds 4 % to the reading of 1 nF, and would add 400 ppm to this result."""
    keys = (f"register.C-1nF-ref.values.{name}.frequency" for name in ("Cp", "D"))
    overrides = dict.fromkeys(("settings.frequency", *keys), "1 MHz") | UNKNOWN_ARTEFACT
    overrides |= {SV + "artefact.main.value": "1010 pF", SV + "leads.inductance": "1 µH"}
    outcome = attempt("c-substitution", overrides | {"standards.check": None, "settings.voltage": "0.5 V"})
    assert (outcome.failed, outcome.error < 1) == (set(), True)
    assert outcome.results[0].U < 30e-6 * 1010e-12


def test_the_reference_of_a_released_run_is_checked_too():
    usual = metrobench.analyze(cases.unpacked("inductor"))[0]
    assert "A_other" not in usual.model
    assert {check.outcome for check in checks_named(usual, "reference-value")} == {"passed"}


def test_a_run_with_one_zero_and_standards_far_apart_is_flagged(run_lc, monkeypatch):
    far = ONE_HENRY | {SV + "artefact.main.value": "1.0102 H", "settings.current": "0.1 mA"}
    run = run_lc(far | {"settings.cycles": 4, "settings.readings": 2})
    data = run.data
    del data.channels["Cp"], data.channels["G"]  # as release 0.1.0 left it
    monkeypatch.setattr("metrobench.analysis.reprocess.read_run", lambda _: data)
    result = run.results()[0]
    assert "leads-not-corrected" in result.flags
    assert "did not read the open" in checks_named(result, "reference-value")[0].explanation


def test_a_released_run_gains_its_open_when_it_is_resumed():
    result = metrobench.resume(cases.unpacked(cases.UNFINISHED), sim=True)[0]
    assert next(row.value for row in result.budget if row.name == "A_other") == pytest.approx(
        0.5e-12, abs=1e-15
    )
    assert next(row.dof for row in result.budget if row.name == "Ax") == 3


@pytest.mark.parametrize(
    ("overrides", "name", "words"),
    [
        ({LS + "value": "100.580 mH"}, "reference-value", "the register may be wrong"),
        ({SV + "reference.main.value": "100.5 mH"}, "reference-value", "Another standard may be connected"),
        ({SV + "reference.main.value": "99.95 mH"}, "reference-value", "Another standard may be connected"),
        ({SV + "reference.sensor.resistance": "100.6 ohm"}, "sensor-against-air", "constants may be wrong"),
        (slip("interchanged"), "reference-loss", "may be interchanged"),
        (slip("interchanged") | {SV + "artefact.main.value": "100.021 mH"}, "reference-", "interchanged"),
        ({LS + "temperature_coefficient.value": "30 %/K"}, "coefficient-size", "unit may be mistyped"),
        ({LS + "drift.value": "0.8 mH/year"}, "drift-size", "unit may be mistyped"),
        ({LS + "drift.value": "-0.02 mH/year"}, "drift-size", "unit may be mistyped"),
    ],
)
def test_a_slip_about_the_reference_is_named_before_any_cycle(run_lc, overrides, name, words):
    run = run_lc(overrides | {"checks.on_failure": "stop"})
    assert f"The cross-check {name}" in str(run.error)
    assert words in str(run.error)
    assert not [step for step in run.data.steps if "cycle" in step.labels]
    assert run.simulation.outputs_on() == []


def test_the_reference_is_checked_again_from_the_cycles(run_lc):
    """Here it is exchanged for another after its first connection."""

    def exchange(simulation, event):
        if event["type"] == "step" and event["name"] == "cycle 1":
            simulation.bench.standards["reference"].main.true *= 1.002

    result = run_lc(SHORT | UNKNOWN_ARTEFACT, on_event=exchange).results()[0]
    assert (failed(result), "reference-disagrees" in result.flags) == ({"reference-value"}, True)


def test_the_limits_of_the_reference_are_the_meters_accuracy(finished):
    exact = {LS + "U": "0 H", RS + "U": "0 ohm", "register.L-100mH-ref.sensor.uncertainty.U": "0 K"}
    exact |= {key + term: None for key in (LS, RS) for term in ("drift", "temperature_coefficient")}
    exact |= {"analysis.leads": {"inductance": "0 H", "capacitance": "0 F"}}

    def limits(overrides):
        result = metrobench.analyze(finished[0].file, overrides=exact | overrides)[0]
        return [checks_named(result, name)[0].limit for name in ("reference-value", "reference-loss")]

    ohms, henries, omega = 83.4, 0.10006, math.tau * 1000
    assert limits({"analysis.meter_accuracy": "0.3 %", "analysis.meter_phase": "2 mrad"}) == pytest.approx(
        [0.003 * henries + 0.002 * ohms / omega, 0.003 * ohms + 0.002 * omega * henries], rel=2e-3
    )
    usual = 0.0005 + 1e-3 / 634.2 + 1e-9 * 634.2
    assert limits({"analysis.meter_accuracy": None, "analysis.meter_phase": None}) == pytest.approx(
        [usual * (henries + ohms / omega), usual * (ohms + omega * henries)], rel=2e-3
    )


def test_a_capacitors_loss_is_checked_as_a_dissipation_factor(configs):
    lossy = {
        SV + "reference.loss.value": "0.003",
        "analysis.meter_accuracy": None,
        "analysis.meter_phase": None,
    }
    result = simulated_run(configs / "c-substitution.yaml", SHORT | lossy).results()[0]
    (check,) = checks_named(result, "reference-loss")
    assert (check.outcome, check.observed) == ("failed", pytest.approx(0.003, abs=2e-4))
    # 0.05 % and 1 nS against 6.283 µS, as a phase, and the certificate's u of 3e-6 at 99.95 %.
    assert check.limit == pytest.approx(1.003 * (0.0005 + 1e-9 / 6.283e-6) + 3.48 * 3e-6, rel=0.01)


@pytest.mark.parametrize("key", ["analysis.connection", "analysis.resolution"])
def test_a_term_of_a_quantity_that_is_not_measured_is_refused(lc, key):
    with pytest.raises(InputError, match=f"{key}.Cp: unknown quantity"):
        metrobench.check(lc, sim=True, overrides={f"{key}.Cp": "1 fF"})


def test_what_the_reference_should_read_has_its_drift_and_its_temperature(finished):
    result = metrobench.analyze(finished[0].file, overrides={LS + "drift.value": "8 µH/year"})[0]
    warmer = next(row.value for row in result.budget if row.name == "dT_S")
    assert checks_named(result, "reference-value")[0].expected == pytest.approx(
        0.100058 * (1 + 30e-6 * warmer) + 8e-6 * 182 / 365.25, rel=1e-12
    )
    assert checks_named(result, "reference-loss")[0].expected == pytest.approx(83.412 * (1 + 0.0038 * warmer))


@pytest.mark.parametrize(("drift", "outcome"), [("19.9 µH/year", "passed"), ("20.1 µH/year", "failed")])
def test_a_coarse_reference_may_drift_by_five_times_its_u_in_a_year(finished, drift, outcome):
    result = metrobench.analyze(finished[0].file, overrides={LS + "drift.value": drift, LS + "U": "8 µH"})[0]
    assert checks_named(result, "drift-size")[-1].outcome == outcome


@pytest.mark.parametrize("kelvins", [4, -4])
def test_the_winding_shows_an_artefact_that_is_not_at_the_airs_temperature(run_lc, kelvins):
    run = run_lc(NO_SENSOR | slip("cold-artefact", f"{kelvins} K") | {SV + "artefact.above_air": "{u: 0}"})
    result = run.results()[0]
    (settled,), (temperature,) = (checks_named(result, f"winding-{n}") for n in ("settled", "temperature"))
    middles = [(step.start + step.checkpoint) / 2 for step in run.data.finished_steps("cycle")]
    below = kelvins * np.exp(-(np.array(middles) - run.data.started.timestamp()) / 7200)
    assert (settled.outcome, settled.observed) == ("failed", pytest.approx(below[0] - below[-1], abs=0.06))
    assert (temperature.outcome, temperature.observed) == ("failed", pytest.approx(-below.mean(), abs=0.2))
    assert failed(run.results(UNKNOWN_ARTEFACT | {"register.L-100mH-ref.values.Rs": None})[0]) >= {
        "winding-settled"
    }


def test_a_steady_change_of_the_artefact_is_a_trend(run_lc):
    def creep(simulation, event):
        if event["type"] == "step":
            simulation.bench.standards["artefact"].main.true += 5e-6

    (trend,) = checks_named(run_lc({"settings.readings": 2}, on_event=creep).results()[0], "trend")
    assert (trend.outcome, trend.observed) == ("failed", pytest.approx(25e-6, abs=3e-6))


def test_the_limit_of_the_windings_temperature_is_that_of_the_last_result(finished):
    (winding,), resistance = checks_named(finished[0], "winding-temperature"), finished[1]
    assert winding.observed == pytest.approx((resistance.value - 82.91) / 0.315)
    assert winding.limit == pytest.approx(checks_named(finished[0], "last-result")[1].limit / 0.315)
    unknown = metrobench.analyze(finished[0].file, overrides=UNKNOWN_ARTEFACT)[0]
    assert checks_named(unknown, "winding-temperature")[0].outcome == "not possible"


def test_the_windings_temperature_takes_a_known_value_under_any_name_of_its_point(finished):
    expected = {"artefact.expected": {"rs, 1000 Hz": {"value": "82.60 ohm", "u": "0.01 ohm"}}}
    result = metrobench.analyze(finished[0].file, overrides=UNKNOWN_ARTEFACT | expected)[0]
    (winding,) = checks_named(result, "winding-temperature")
    assert winding.outcome == "failed"
    assert winding.observed == pytest.approx((finished[1].value - 82.60) / 0.315)


def test_a_check_standard_shows_a_reference_that_has_changed_before_any_cycle(configs):
    overrides = slip("reference-changed", "50 ppm") | {"checks.on_failure": "stop"}
    run = simulated_run(configs / "c-substitution.yaml", overrides)
    assert "check-standard has failed. Cp of the check standard Check-capacitor" in str(run.error)
    assert [step.name for step in run.data.steps] == ["leads and reference", "check standard"]


def test_a_check_standard_is_measured_as_well_as_the_artefact(run_lc):
    """With leads and a meter that are far from ideal, and standards that are as the register says."""
    overrides = SHORT | {"standards.check": "Check-inductor", SV + "leads.capacitance": "3 nF"}
    overrides |= {SV + "meter.gain.half_width": "0.003", SV + "meter.phase.half_width": "0.001"}
    overrides |= {SV + f"{role}.{key}.u": "0" for role in ("reference", "check") for key in ("main", "loss")}
    overrides |= {SV + "check.above_air": "{u: 0}", SV + "room.temperature": "23.9 °C"}
    main, loss = checks_named(run_lc(overrides).results()[0], "check-standard")
    assert (main.observed, main.expected) == (pytest.approx(99.9714e-3 * (1 + 30e-6 * 0.9), abs=2e-6),) * 2
    assert (loss.observed, loss.expected) == (pytest.approx(81.655 * (1 + 0.0038 * 0.9), abs=0.06),) * 2
    # Two certificates of 1.05 µH, and the check standard's 0.5 K, are most of it.
    assert 3.48 * math.hypot(1.05, 1.05, 0.87) < main.limit * 1e6 < 9


def limit_at_99_95(terms, uncertain, dof):
    """Of standard uncertainties, of which only `uncertain` has finite degrees of freedom."""
    u = math.hypot(*terms, uncertain)
    return u * stats.t.ppf(0.99975, dof * (u / uncertain) ** 4)


def test_the_limits_of_a_check_standard(configs):
    check = "register.Check-capacitor.values."
    overrides = SHORT | dict.fromkeys((check + "Cp.value", SV + "check.main.value"), "1010 pF")
    overrides |= {SV + "room.temperature": "23.9 °C", "analysis.leads.capacitance": "0.5 pF"}
    run = simulated_run(configs / "c-substitution.yaml", overrides | {"analysis.resolution.Cp": "0.01 pF"})
    data, (main, loss) = run.data, checks_named(run.results()[0], "check-standard")

    def repeatability(channel):
        """In ppm of the check standard's admittance."""
        blocks = [
            data.readings(channel, step, tag).value for step in data.steps for tag in ("S0", "S1", "S2")
        ]
        changes = np.diff([block.mean() for block in blocks if len(block)])
        return math.sqrt(np.mean(changes**2) / 2 * (1 + 1 / 2)) / 1010e-18

    warmer = data.readings("ambient.temperature", data.steps[1]).value.mean() - 23
    # In ppm of 1010 pF: the two drifts, coefficients and temperatures; linearity, connection and leads.
    widths = [2 * 287 / 365.25, 2 * 217 / 365.25, warmer, warmer, 1, 1, 5 / 1.01, 2 / 1.01, 5 / 1.01]
    terms = [2.5, 2.5, 10 / 1.01 / math.sqrt(6), *(each / math.sqrt(3) for each in widths)]
    assert main.limit == pytest.approx(
        1010e-18 * limit_at_99_95(terms, repeatability("Cp"), 6), rel=2e-3, abs=0
    )
    terms, scatter = [3, 3, 5 / 1.01 / math.sqrt(3), 1 / math.sqrt(3)], repeatability("G") / (math.tau * 1000)
    assert loss.limit == pytest.approx(1e-6 * limit_at_99_95(terms, scatter, 6), rel=2e-3)
    assert (main.outcome, loss.outcome) == ("passed", "passed")


def test_the_limit_of_the_windings_change(finished):
    (check,), rows = (
        checks_named(finished[0], "winding-settled"),
        {row.name: row for row in finished[1].budget},
    )
    noise, widths = 2 * min(rows["Bx"].u, rows["Bs"].u) * math.sqrt(6) / 0.315, (0.1, 2 * 2e-3 / 0.315)
    in_quadrature = limit_at_99_95([each / math.sqrt(3) for each in widths], noise, 5)
    assert check.limit == pytest.approx(
        min(in_quadrature, sum(widths) + limit_at_99_95([], noise, 5)), rel=1e-4
    )


@pytest.mark.parametrize(
    ("name", "message"),
    [("Check-capacitor", "Check-capacitor.*has no Ls"), ("L-100mH-ref", "is the reference itself")],
)
def test_a_check_standard_that_could_check_nothing_is_refused(lc, name, message):
    with pytest.raises(InputError, match=message):
        metrobench.check(lc, sim=True, overrides={"standards.check": name})


def test_an_inductor_left_on_the_leads_is_no_open(run_lc):
    def connect_too_early(simulation):
        act = simulation.bench.act
        simulation.bench.act = lambda p: act(replace(p, subject="reference") if p.subject == "open" else p)

    assert "does not fit the open: it should be -126.6 nF to 126.6 nF" in str(
        run_lc(tamper=connect_too_early).error
    )


PLAIN = {"settings.level_control": False, "settings.cable_length": "0 m", "settings.speed": "medium"}


@pytest.mark.parametrize(
    ("driver", "key", "highest", "beyond"),
    [
        ("keysight-e4980a", "current", "20 mA", "20.1 mA"),
        ("keysight-e4980a", "voltage", "2 V", "2.01 V"),
        ("hp-4284a", "current", "20 mA", "20.1 mA"),
        ("hp-4284a", "voltage", "2 V", "2.01 V"),
        ("genrad-1693", "voltage", "1.275 V", "1.28 V"),
        ("quadtech-7600", "current", "100 mA", "101 mA"),
        ("quadtech-7600", "voltage", "5 V", "5.01 V"),
    ],
)
def test_a_level_beyond_the_meter_is_refused(lc, driver, key, highest, beyond):
    overrides = PLAIN | {"instruments.meter.driver": driver, "settings.current": None}
    metrobench.check(lc, sim=True, overrides=overrides | {f"settings.{key}": highest})
    with pytest.raises(InputError, match=rf"settings\.{key}: the "):
        metrobench.check(lc, sim=True, overrides=overrides | {f"settings.{key}": beyond})


def test_a_current_that_the_meter_cannot_hold_stops_the_run(run_lc):
    """4 mA needs 2.6 V."""
    run = run_lc({"settings.current": "4 mA"})
    assert ("level-not-held" in str(run.error), run.simulation.outputs_on()) == (True, [])


@pytest.mark.parametrize(
    ("example", "source", "level"), [("lc-substitution", "current", 1e-3), ("c-substitution", "voltage", 1)]
)
def test_each_reading_has_the_stated_level_which_is_never_forced_into_an_open_or_a_short(
    configs, example, source, level
):
    seen = set()

    def watch(simulation, event):
        if event.get("channel") in ("Ls", "Cp"):
            meter, on_leads = simulation.instruments["meter"], simulation.bench.connected in ("open", "short")
            seen.add((on_leads, meter.source, meter[source], meter["level_control"]))
        elif event["type"] == "prompt":
            seen.update(simulation.outputs_on())

    run = simulated_run(configs / f"{example}.yaml", SHORT, on_event=watch)
    mode = source[:4].upper()
    assert (run.error, seen) == (None, {(True, mode, level, "0"), (False, mode, level, "1")})
