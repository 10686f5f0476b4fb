import math
import statistics
from pathlib import Path

import pytest

import metrobench
from metrobench import AnalysisError, InputError
from support.bench import simulated_run
from support.slips import attempt, slip


@pytest.fixture
def balance(configs):
    return lambda example, overrides=None, **options: simulated_run(
        configs / f"{example}.yaml", overrides, **options
    )


@pytest.mark.campaign
def test_the_maxwell_wien_budget_covers_the_truth(balance):
    quick = {"instruments.ambient": None, "settings.repeats": 3, "settings.readings": 1}
    results = [balance("maxwell-wien", quick, seed=seed, out=f"{seed}.h5").results()[0] for seed in range(60)]
    assert 0.90 <= statistics.mean(abs(r.value - r.truth) <= r.U for r in results) <= 0.99
    assert statistics.median(r.u for r in results) == pytest.approx(187e-9, abs=15e-9)  # as published


def test_an_ideal_maxwell_wien_bridge_gives_the_truth_to_a_nanohenry(balance):
    """The terminals' correction alone is 77 nH."""
    spreads = (
        "thermostat",
        "substitution_coil",
        "terminals_shared",
        "C1",
        "C1_drift",
        "R2",
        "R3",
        "R_shared",
    )
    ideal = {f"simulation.values.{name}.u": "0" for name in (*spreads, "trimmer_scale")}
    (result,) = balance("maxwell-wien", ideal | {"simulation.values.balancing": "0 F"}).results()
    assert result.value == pytest.approx(0.100041146, abs=2e-9)  # the dial's last digit is 1 nH
    assert "no-scatter" in result.flags


# Those of the ratio transformer are printed. The others are made up, with the printed mean and scatter.
PUBLISHED_READINGS = {
    "owen": {
        "n_S": [f"{10 + each / 1e4:.4f} mH" for each in (1, -1, 1, -1, 0, 1, -1, 1, -1)],
        "n_X": [f"100.{each} mH" for each in (192, 190, 144, 142, 167, 192, 190, 144, 142)],
    },
    "ratio-transformer": {"s": ["0.4996999", "0.4996987", "0.4996978", "0.4996995", "0.4996984"]},
    "c-l-transfer": {
        "counter": ["999.975373 Hz", "999.975373 Hz", "999.975027 Hz", "999.975027 Hz"],
        "capacitance_bridge": ["199994.269 pF", "199994.131 pF"],
    },
    "sampling-bridge": {
        "A": ["-0.12426592", "-0.12426592", "-0.12426730", "-0.12426730"],
        "B": ["-0.94255381", "-0.94255765"],
    },
}


def played_back(example):
    return {"simulation.values.readings": PUBLISHED_READINGS[example]}


@pytest.mark.parametrize(
    ("example", "value", "u"),
    [
        ("owen", 0.100178719539, 9.772e-6),
        ("ratio-transformer", 0.100057452659, 6.087e-6),
        ("c-l-transfer", 0.100051744535, 1.0227e-6),
        ("sampling-bridge", 0.100063985928, 7.524e-7),
    ],
)
def test_the_examples_give_their_published_budgets(balance, example, value, u):
    """Recomputed from EURAMET.EM-S26, annexes D.4, D.6, D.15 and D.13."""
    (result,) = balance(example, played_back(example)).results()
    assert result.truth is None
    assert result.value == pytest.approx(value, rel=1e-9)
    assert result.u == pytest.approx(u, rel=1e-3)
    assert result.flags == ["simulated"]


@pytest.mark.parametrize(
    ("across", "main", "ohms", "zero"),
    [
        (0.2, 1000.0007757909428, 1204817.3745348558, 0.999993111394776),
        (20, 1000.0775849434715, 1204629.0273163263, 0.9993111393968483),
    ],
)
def test_the_maxwell_wien_model_agrees_with_a_circuit_solver(balance, across, main, ohms, zero):
    """ngspice 39 found these balances for 100 mH and 83 Ω, with ideal resistors. Capacitances are in pF."""
    values = {"L0": "100 µH", "C4H": f"{across} pF", "C40": f"{across / 2} pF", "tau2": "0 s"}
    overrides = {f"analysis.inputs.{name}.value": value for name, value in values.items()}
    overrides |= {f"analysis.inputs.k{n}.value": "0 s^2" for n in "23"}
    overrides |= {f"register.R-10k-{each}.values.R.value": "10 kohm" for each in "AB"}
    readings = {"c1A": "1 pF", "r1": f"{ohms} ohm", "c1A0": f"{zero} pF", "counter": "1 kHz"}
    overrides |= {
        "register.C-1nF.values.C.value": f"{main - 1} pF",
        "settings.repeats": 2,
        "simulation": {"bench": "bridge", "values": {"readings": readings}},
    }
    assert balance("maxwell-wien", overrides).results()[0].value == pytest.approx(0.1, rel=1e-8)


@pytest.mark.parametrize(
    "overrides",
    [
        {"simulation.values.C1.value": "1000.3 pF"},
        {"simulation.values.R3.value": "9999.9 ohm"},
        slip("no-substitution-coil"),
    ],
    ids=["C1", "R3", "no coil"],
)
def test_the_last_result_shows_a_wrong_arm(overrides):
    outcome = attempt("maxwell-wien", overrides)
    assert (outcome.failed, outcome.error > 5) == ({"last-result"}, True)


@pytest.mark.parametrize(
    ("example", "name", "value", "failed"),
    [
        ("owen", "L_S", "10.0217 mH", {"last-result", "expected-value"}),
        ("ratio-transformer", "L_S", "99.49 mH", {"last-result", "expected-value"}),
        ("c-l-transfer", "K", "0.78999482", {"last-result"}),
        ("sampling-bridge", "Rt", "667.0835 ohm", {"last-result"}),
    ],
)
def test_what_is_known_shows_a_mistyped_input(example, name, value, failed):
    assert attempt(example, {f"analysis.inputs.{name}.value": value}).failed == failed


def typing(*answers):
    def tamper(simulation):
        act, left = simulation.bench.act, list(answers)
        simulation.bench.act = lambda prompt: left.pop(0) if left and prompt.action == "read" else act(prompt)

    return tamper


def test_a_slip_of_the_finger_is_asked_again(balance):
    slips = typing("4.996999", "half", "> 0.5", "0,4996999")
    run = balance("ratio-transformer", played_back("ratio-transformer"), tamper=slips)
    asked = [event["text"] for event in run.events if event["type"] == "prompt"]
    assert asked[2].startswith("4.996999 is outside 0.49 to 0.51. Look again")
    assert run.results()[0].value == pytest.approx(0.100057452659, rel=1e-10)


def test_a_value_out_of_range_is_taken_only_if_typed_twice(balance):
    assert {"out-of-range", "repeat-outlier"} <= set(
        balance("ratio-transformer", tamper=typing("0.6", "0.6")).results()[0].flags
    )
    run = balance("ratio-transformer", tamper=typing("1", "2", "3", "4", "5"), out="b.h5")
    assert "After 5 tries, check the balance, and 'between' of s" in str(run.error)
    with pytest.raises(AnalysisError, match="needs two repeats"):
        run.results()


def test_an_instrument_out_of_range_never_enters(balance):
    run = balance("c-l-transfer", {"simulation.values.readings.counter": "50 Hz"})
    assert "50 Hz is outside 999 Hz to 1.001 kHz. After 5 tries, check the counter" in str(run.error)


EVERY_KIND = """
procedure: bridge
lab: Lab
register:
  R-ref:
    certificate: {number: 1, date: 2024-12-14, due: 2028-01-01}
    temperature: 20 °C
    values:
      R:
        value: 2 kohm
        u: 0
        drift: {value: 50 ppm/year, u: 0}
        temperature_coefficient: {value: 10 ppm/K, u: 0}
artefact:
  name: X
  temperature: 25 °C
  temperature_coefficients: {y: {value: 100 ppm/K, u: 0}}
standards: {Rs: R-ref}
instruments:
  voltmeter: {driver: keysight-3458a, address: "GPIB0::22::INSTR"}
  ohmmeter: {driver: keysight-3458a, address: "GPIB0::23::INSTR"}
  lcr_meter: {driver: keysight-e4980a, address: "GPIB0::17::INSTR"}
  capacitance_bridge: {driver: andeen-hagerling-2500a, address: "GPIB0::28::INSTR", options: {model: 2550A}}
ambient: {temperature: {nominal: 23 °C, tolerance: 0.3 K}}
settings:
  frequency: 1 kHz
  voltage: 1 V
  repeats: 2
  balances:
    only:
      do: Balance it.
      read:
        V: {between: [0, 5 V], instrument: voltmeter}
        R: {between: [0, 1 kohm], instrument: ohmmeter}
        L: {between: [1 mH, 1 H], instrument: lcr_meter}
        G: {between: [0, 1 mS], instrument: capacitance_bridge}
analysis:
  model: y = Rs*(V/V0)*(L/L0)*R*G
  results: {y: kohm}
  air_to_standard: 0 K
  inputs: {V0: {value: 1 V, u: 0}, L0: {value: 10 mH, u: 0}}
simulation:
  values:
    readings: {voltmeter: 3 V, ohmmeter: 500 ohm, lcr_meter: 50 mH, capacitance_bridge: 2 µS}
"""


@pytest.fixture
def every_kind():
    Path("every.yaml").write_text(EVERY_KIND, encoding="utf-8")
    return Path("every.yaml")


def test_instruments_standards_and_temperatures_enter_the_model(every_kind):
    run = simulated_run(every_kind)
    (result,) = run.results()
    standard = 2 * (1 + 50e-6 * 730 / 365.25 + 10e-6 * 3)
    assert result.value == pytest.approx(standard * 3 * 5 * 1e-3 * (1 + 100e-6 * 2), rel=1e-12)
    # One room warms both, so their coefficients partly cancel.
    assert result.u == pytest.approx(result.value * 90e-6 * 0.3 / math.sqrt(3), rel=1e-3)
    assert run.simulation.instruments["lcr_meter"]["voltage"] == 0
    assert run.simulation.instruments["ohmmeter"].function == "DCV"
    corrected = run.results({"register.R-ref.values.R.value": "4 kohm"})[0]
    assert corrected.value == pytest.approx(2 * result.value, rel=1e-12)


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"analysis.model": "y = Rs + V"}, r"analysis\.model: its line 1, .* adds ohm and V"),
        ({"analysis.model": "y = Rs"}, "uses none of the readings"),
        ({"analysis.results.y": "H"}, "gives y as ohm"),
        ({"analysis.inputs.V": "{value: 1, u: 0}"}, "is read in each repeat"),
        ({"analysis.inputs.Rs": "{value: 1, u: 0}"}, "comes from the register"),
        ({"analysis.correlations": "[[V, R, 0.5]]"}, "have a correlation already"),
        ({"analysis.exclude_repeats": "3"}, "no repeat 3"),
        ({"standards.R2": "R-ref"}, "Use one symbol"),
        ({"ambient": None}, "nothing tells the Rs's temperature"),
        ({"instruments.voltmeter": None}, "is missing, and reads V"),
        ({"settings.voltage": None}, "needs it"),
        ({"settings.voltage": "5 V"}, r"settings\.voltage: the Keysight E4980A cannot"),
        ({"settings.balances.only.read.V.between": "[0, 5 A]"}, "a voltmeter reads V"),
        ({"settings.balances.only.read.V.between": "[5 V, 1 V]"}, "must rise"),
        ({"settings.balances.two": "{do: x, read: {V: {between: [0, 1]}}}"}, "another balance too"),
    ],
)
def test_a_configuration_that_could_give_no_result_is_refused(every_kind, overrides, message):
    with pytest.raises(InputError, match=message):
        metrobench.check(every_kind, sim=True, overrides=overrides)


def test_no_instrument_applies_more_than_the_voltage_and_none_is_on_at_a_prompt(every_kind):
    at_prompts, at_readings = [], {}

    def watch(simulation, event):
        if event["type"] == "prompt":
            at_prompts.append(simulation.outputs_on())
        role = {"L": "lcr_meter", "G": "capacitance_bridge"}.get(event.get("channel"))
        if role:
            at_readings.setdefault(role, set()).add(simulation.instruments[role]["voltage"])

    simulated_run(every_kind, {"settings.voltage": "0.3 V"}, on_event=watch)
    assert at_prompts == [[], []]
    assert at_readings == {"lcr_meter": {0.3}, "capacitance_bridge": {0.3}}
