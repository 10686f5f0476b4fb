import math
from pathlib import Path

import pytest

import metrobench
from metrobench import InputError
from metrobench.configuration.loading import load_config
from metrobench.configuration.sensor import Sensor
from metrobench.sim.backend import SimulatedVisa
from support.bench import edit


@pytest.fixture(autouse=True)
def no_instrument_may_be_opened(monkeypatch):
    monkeypatch.setattr(SimulatedVisa, "open", lambda *_: pytest.fail("an instrument was opened"))


def refusal(config, overrides=None):
    with pytest.raises(InputError) as caught:
        metrobench.run(config, sim=True, overrides=overrides)
    assert not list(Path().glob("*.h5*"))
    return str(caught.value)


@pytest.mark.parametrize(
    ("file", "old", "new", "said"),
    [
        ("lc-substitution", "frequency: 1 kHz", "frequncy: 1 kHz", "Did you mean 'frequency'?"),
        ("lc-substitution", "ambient:     ", "ambiant:", "Did you mean 'ambient'?"),
        ("lc-substitution", "current: 1 mA", "current: 1", "has no unit"),
        ("lc-substitution", "current: 1 mA", "current: 1 A", "0 to 0.02 A"),
        ("lc-substitution", "current: 1 mA", "current: 1 MA", "0 to 0.02 A"),
        ("lc-substitution", "cycles: 6", "cycles: 1", "greater than or equal to 2"),
        ("lc-substitution", "cycles: 6", "cycles: 2.5", "whole number"),
        ("lc-substitution", "readings: 5", "cycles: 5", "duplicate key 'cycles'"),
        ("lc-substitution", "averages: 4", "averages: 999", "1 to 256 averages"),
        ("lc-substitution", "speed: long", "speed: slow", "short, medium, long"),
        ("lc-substitution", "driver: keysight-e4980a", "driver: keysight-e4980", "mean 'keysight-e4980a'"),
        ("lc-substitution", "driver: keysight-e4980a", "driver: fluke-1620a", "is no LcrMeter"),
        ("lc-substitution", "GPIB0::17::INSTR", "GPIB-17", "not a VISA address"),
        ("lc-substitution", "GPIB0::23::INSTR", "GPIB::22", "also the address"),
        ("lc-substitution", "reference: L-100mH-ref", "reference: L-100mH", "mean 'L-100mH-ref'"),
        ("lc-substitution", "register: equipment.yaml", "register: gone.yaml", "there is no file"),
        ("lc-substitution", "procedure: lc-substitution", "procedure: lc-subst", "mean 'lc-substitution'"),
        ("lc-substitution", "half_width: 0.2 µH", "half_width: 0.2 pF", "wrong kind of unit"),
        ("lc-substitution", "Ls_irrev:", "Ls_drift:", "has this name already"),
        ("equipment", "date: 2026-06-15", "date: 06/07/2026", "day or the month first"),
        ("equipment", "due: 2028-06-15", "due: 2025-06-15", "before the calibration"),
        ("equipment", "value: 83.412 ohm", "value: 83,412 ohm", "decimal sign or separate thousands"),
        ("equipment", "0.8 µH/year,", "0.8 µH,", "wrong kind of unit"),
    ],
)
def test_a_mistake_names_its_file_and_line(configs, lc, file, old, new, said):
    line = edit(configs / f"{file}.yaml", old, new)
    message = refusal(lc)
    assert f"{file}.yaml, line {line}:" in message
    assert said in message


@pytest.mark.parametrize(
    ("key", "value", "said"),
    [
        ("settings.cycle", "4", "--set settings.cycle: settings.cycle: unknown key 'cycle'. Did you mean"),
        ("settings.frequency", "2 kHz", "no value with 'frequency: 2000 Hz'"),
        ("settings.voltage", "1 V", "as well as a current"),
        ("instruments.meter", "null", "instruments.meter"),
        ("register.L-100mH.serial", "1", "Did you mean 'L-100mH-ref'"),
        ("analysis.linearity", "null", "analysis.linearity: is missing"),
        ("register.L-100mH-ref.values.Ls.drift.half_width", "6 ppm", "like '6 ppm/year'"),
        ("analysis.resolution", "{Ls: 1 nH, LS: 1 mH}", "given twice"),
        ("artefact.temperature", "23 delta_degC", "not a point"),
        ("artefact.sensor", "null", "artefact_thermometer reads it"),
        ("simulation.values.room.period", "0 s", "--set simulation.values.room.period:"),
        ("operatr", "null", "Did you mean 'operator'"),
        ("lab.name", "x", "lab is one value"),
        ("simulation.values.room.temperatur", "20 °C", "Did you mean 'temperature'"),
    ],
)
def test_a_wrong_override_is_named(lc, key, value, said):
    assert said in refusal(lc, {key: value})


def test_yaml_traps_do_not_change_a_value(configs, lc):
    edit(lc, "lab: Example Lab", "lab: NO")
    config = load_config(lc, {}).config
    assert (config.lab, config.artefact.serial, config.standard("reference").serial) == (
        "NO",
        "005180",
        "004217",
    )
    assert config.entry("C-1nF-ref").certified("D", "1", 1000).value.value == 4e-6


def test_spelling_does_not_matter(configs, lc):
    clean = load_config(lc, {}).config.resolved()
    edit(lc, "lab: ", "LAB:\u00a0")
    edit(configs / "equipment.yaml", "{value: 0.8 µH/year,", "{value: 0,8 µH/year,")
    edit(lc, "temperature_coefficients:", "Temperature Coefficients:")
    edit(configs / "equipment.yaml", "100.0580 mH", "100,058 0 mH")
    edit(configs / "equipment.yaml", "2026-06-15", "15.6.2026")
    lc.write_bytes(lc.read_text(encoding="utf-8").replace("\n", "\r\n").encode("utf-16"))
    assert load_config(lc, {}).config.resolved() == clean


@pytest.mark.parametrize(
    ("constants", "ohms", "celsius"),
    [
        ({"type": "pt100", "R0": "100 ohm"}, 107.7935, 20),  # IEC 60751: 100 (1 + 20 A + 400 B)
        ({"type": "pt100", "R0": "25 ohm", "A": "4e-3", "B": "0"}, 27.3, 23),
        (
            {"type": "ntc", "R25": "10 kohm", "beta": "3950 K"},
            1e4 * math.exp(3950 / 293.15 - 3950 / 298.15),
            20,
        ),
        (
            {"type": "ntc", "R25": "10 kohm", "A": "1e-3", "B": "2e-4", "C": "4e-7"},
            math.exp(10),
            1 / 3.4e-3 - 273.15,
        ),
    ],
)
def test_sensor_equations(constants, ohms, celsius):
    sensor = Sensor.model_validate({**constants, "uncertainty": {"u": "0"}})
    assert sensor.temperature(ohms) == pytest.approx(celsius, abs=1e-9)
    with pytest.raises(ValueError, match="four leads"):
        sensor.temperature(0.0)
