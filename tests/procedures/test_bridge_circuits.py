"""The nodal solver, and the bridges' benches that are built on it."""

import math
import statistics

import pytest
from metrobench.sim_profiles.benches.circuit import GROUND, LinearCircuit, find_null

import metrobench
from metrobench import InputError
from metrobench.extend import Bench
from support.bench import simulated_run

CIRCUITS = ("owen", "ratio-transformer", "c-l-transfer", "sampling-bridge")


def maxwell_wien_balance(hertz, henries, across):
    """C1 and R1, for a coil of 83 Ω and two ideal resistors of 10 kΩ."""
    jw = 1j * math.tau * hertz

    def detector(farads, siemens):
        circuit = LinearCircuit()
        circuit.source("top", 1, 0)
        circuit.impedance("top", "a", 83 + jw * henries)
        circuit.admittance("top", "a", jw * across)
        circuit.impedance("a", GROUND, 1e4)
        circuit.impedance("top", "b", 1e4)
        circuit.admittance("b", GROUND, siemens + jw * farads)
        volts = circuit.voltages()
        return volts["a"] - volts["b"]

    farads, siemens = find_null(detector, (henries * 1.3e-8, 1e-6))
    return farads, 1 / siemens


@pytest.mark.parametrize(
    ("hertz", "across", "main", "ohms", "zero"),
    [
        (1e3, 2e-13, 1.0000007757909428e-09, 1204817.3745348558, 9.99993111394776e-13),
        (1e3, 2e-11, 1.0000775849434715e-09, 1204629.0273163263, 9.993111393968483e-13),
        (1e4, 2e-11, 1.0079571105296006e-09, 1185868.6574159013, 9.993150397001508e-13),
    ],
)
def test_the_solver_finds_the_balances_that_ngspice_found(hertz, across, main, ohms, zero):
    """By ngspice 39, for 100 mH with `across` at its terminals, and for 100 µH with half of that."""
    assert maxwell_wien_balance(hertz, 0.1, across) == pytest.approx((main, ohms), rel=1e-10, abs=0)
    assert maxwell_wien_balance(hertz, 1e-4, across / 2)[0] == pytest.approx(zero, rel=1e-9, abs=0)


def test_two_loaded_sources_follow_millmans_theorem():
    circuit = LinearCircuit()
    circuit.source("a", 2, 3 + 4j)
    circuit.source("b", -1j, 10)
    circuit.impedance("a", "b", 0)
    circuit.admittance(GROUND, "b", 0.05j)
    expected = (2 / (3 + 4j) - 1j / 10) / (1 / (3 + 4j) + 1 / 10 + 0.05j)
    assert circuit.voltages() == pytest.approx({GROUND: 0, "a": expected, "b": expected}, rel=1e-14)


def test_a_detector_that_has_no_null_is_refused():
    with pytest.raises(InputError, match="has no balance"):
        find_null(lambda a, b: complex(a * a + 1, b), (1, 1))


def exact(example, **values):
    """With no spread and no scatter."""
    overrides = {f"simulation.values.{name}.u": "0" for name in Bench.find(example).quantities}
    overrides |= {f"simulation.values.scatter.{dial}": "0" for dial in Bench.find(example).dials}
    overrides |= {f"simulation.values.{name}.value": value for name, value in values.items()}
    return overrides | {"settings.repeats": 2}


def error_of(configs, example, overrides):
    (result,) = simulated_run(configs / f"{example}.yaml", overrides).results()
    return result.value - result.truth


@pytest.mark.parametrize(
    ("example", "strays", "henries"),
    [
        ("owen", {"range_error": "0.005", "detector_resistance": "1 kohm"}, 50e-9),
        ("ratio-transformer", {"leakage": "1 mH", "detector_resistance": "1 kohm"}, 1e-9),
        ("c-l-transfer", {"lead_resistance": "5 ohm", "source_resistance": "1 kohm"}, 30e-9),
        ("sampling-bridge", {"lead_resistance": "30 ohm", "to_ground": "10 nF"}, 1e-9),
    ],
)
def test_each_method_removes_its_strays(configs, example, strays, henries):
    assert error_of(configs, example, exact(example, **strays)) == pytest.approx(0, abs=henries)


@pytest.mark.parametrize(
    ("example", "stray", "henries"),
    [
        # A loss D in C1 raises a reading by DR/ω, and the standard's counts ten times. The capacitance
        # across R2 would add to D.
        ("owen", {"C1_loss": "0.001", "to_ground": "0 F", "standard_resistance": "1 ohm"}, 72.87e-3 / 6283),
        # A capacitance across a coil adds C(ω²L² − R²), and one between the shunt and the coil adds CR².
        ("ratio-transformer", {"across_inductor": "100 pF"}, 1e-10 * (628.68**2 - 82.89**2)),
        ("sampling-bridge", {"across_inductor": "100 pF"}, 1e-10 * (628.72**2 - 82.89**2)),
        ("c-l-transfer", {"to_ground": "1 nF", "K": "1"}, -1e-9 * 82.94**2),
    ],
)
def test_a_stray_that_no_method_removes_has_its_textbook_effect(configs, example, stray, henries):
    at_resonance = {"analysis.inputs.K.value": "1", "settings.balances.main.read.Ct.between": "[0, 1 µF]"}
    overrides = exact(example, **stray) | (at_resonance if "K" in stray else {})
    assert error_of(configs, example, overrides) == pytest.approx(henries, rel=0.01)


@pytest.mark.parametrize("example", CIRCUITS)
def test_an_example_has_a_true_value_and_its_own_bench(configs, example):
    run = simulated_run(configs / f"{example}.yaml")
    (result,) = run.results()
    assert (run.data.simulation["bench"], result.flags) == (example, ["simulated"])
    assert result.value == pytest.approx(result.truth, abs=1.5 * result.U)


@pytest.mark.campaign
@pytest.mark.parametrize(
    ("example", "published_u"),
    [
        ("owen", 9.8e-6),
        ("ratio-transformer", 6.08e-6),
        ("c-l-transfer", 1.02e-6),
        ("sampling-bridge", 0.75e-6),
    ],
)
def test_the_budget_describes_the_errors(configs, example, published_u):
    results = [
        simulated_run(configs / f"{example}.yaml", seed=n, out=f"{n}.h5").results()[0] for n in range(24)
    ]
    # Over 24 runs, this rms is itself uncertain by 14 %.
    assert math.sqrt(statistics.mean(((r.value - r.truth) / r.u) ** 2 for r in results)) == pytest.approx(
        1, abs=0.3
    )
    assert statistics.median(r.u for r in results) == pytest.approx(published_u, rel=0.1)


def test_only_a_reproducibility_is_new_on_another_day(configs):
    def on(day):
        overrides = {"simulation.values.start": day, "analysis.inputs.d_therm.reproducibility": "true"}
        run = simulated_run(
            configs / "c-l-transfer.yaml", overrides | {"settings.repeats": 2}, out=f"{day}.h5"
        )
        return run.simulation.bench.true

    first, second = on("2026-12-15"), on("2026-12-16")
    assert {name for name in first if first[name] != second[name]} == {"day_to_day", "thermostat"}


def test_a_dial_that_the_circuit_lacks_is_refused_before_the_run(configs):
    extra = {"settings.balances.main.read.loss": "{between: [0, 5 ohm]}"}
    with pytest.raises(
        InputError, match=r"simulation\.bench: the bench ratio-transformer has no dial for loss"
    ):
        metrobench.check(configs / "ratio-transformer.yaml", sim=True, overrides=extra)
