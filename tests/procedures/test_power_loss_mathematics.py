import math
from dataclasses import replace

import numpy as np
import pytest
import yaml
from hypothesis import given, strategies as st
from metrobench.procedures.power_loss.observation import from_wattmeter, from_waveforms, spectra
from metrobench.procedures.power_loss.sample import Circuit, Sample
from metrobench.procedures.power_loss.separation import separate
from metrobench.sim_profiles.benches.power_loss import EpsteinBench
from metrobench.sim_profiles.benches.steel import Core, Steel

FRAME = Circuit(700, 350, 6.396e-5, 0.94, 6.396e-5 * 0.94 * 7650)
STEEL = Steel.model_validate(yaml.safe_load(EpsteinBench.values_file.read_text(encoding="utf-8"))["steel"])


def exact(value):
    return {"value": value, "u": "0"}


def loss(seen, circuit):
    return circuit.n1 / circuit.n2 * seen.power / circuit.active_mass


@pytest.mark.parametrize(
    ("sizes", "area", "active_mass"),
    [
        ({"shape": "epstein", "mass": "0.5480 kg", "strip_length": "280 mm"}, 6.3959e-5, 0.45993),
        ({"shape": "epstein", "mass": "508.2 g", "strip_length": "280 mm"}, 5.9314e-5, 0.42652),
        (
            {"shape": "ring", "mass": "0.2393 kg", "outer_diameter": "65 mm", "inner_diameter": "50 mm"},
            1.7317e-4,
            0.2393,
        ),
        ({"shape": "ring", "mass": "0.5075 kg", "path_length": "0.44061 m"}, 1.5056e-4, 0.5075),
        (
            {"shape": "ring", "mass": "0.5075 kg", "path_length": "0.44061 m", "area": "150.3 mm^2"},
            1.503e-4,
            0.5075,
        ),
    ],
)
def test_the_geometry_of_the_comparisons_samples(sizes, area, active_mass):
    stated = {key: value if key == "shape" else exact(value) for key, value in sizes.items()}
    strips = {"strips": 24} if sizes["shape"] == "epstein" else {}
    sample = Sample.model_validate({"density": exact("7.65 g/cm^3"), **stated, **strips})
    assert (sample.value_of("A"), sample.value_of("m_a")) == pytest.approx((area, active_mass), rel=4e-5)


@given(
    lag=st.floats(0.02, 1.5),
    frequency=st.floats(10, 1000),
    periods=st.floats(1.05, 4),
    skew=st.floats(-5e-6, 5e-6),
    mutual=st.floats(0, 3e-4),
    burden=st.floats(500, 1e7),
)
def test_an_ellipse_gives_its_closed_form_loss_through_every_error(
    lag, frequency, periods, skew, mutual, burden
):
    circuit = replace(FRAME, skew=skew, mutual=mutual, input_resistance=burden, secondary_resistance=3.0)
    circuit = replace(circuit, shunt=0.1, voltage_gain=0.01, current_gain=-0.02)
    omega, t = math.tau * frequency, np.arange(1500) * periods / frequency / 1500
    emf = 1j * omega * 350 * circuit.area * 1.5
    amperes = 200 * 0.94 / 700 * np.exp(1j * lag) + 0.5 * emf / (burden + 3)
    secondary = emf * burden / (burden + 3) + 1j * omega * mutual * amperes
    samples = [1.01 * secondary * np.exp(1j * omega * t), 0.098 * amperes * np.exp(1j * omega * (t - skew))]
    seen = from_waveforms(spectra(np.real(samples) + 0.3, t[1], frequency), frequency, circuit)
    assert loss(seen, circuit) == pytest.approx(
        math.pi * frequency * 1.5 * 200 * math.sin(lag) / 7650, rel=1e-6
    )
    assert (seen.polarisation(circuit), seen.field(circuit)) == pytest.approx((1.5, 200), rel=1e-5)
    assert (seen.form_factor, seen.tan_phi) == pytest.approx((1.110721, 1 / math.tan(lag)), rel=1e-5)
    assert seen.distortion < 1e-6


def test_the_wattmeters_burden_is_taken_off():
    circuit = replace(FRAME, input_resistance=200.0, secondary_resistance=4.0)
    emf, magnetising = 10.0, 0.1 * np.exp(-1j)
    volts, amperes = emf * 200 / 204, magnetising + 0.5 * emf / 204
    readings = {"voltage_rms": volts, "voltage_mean": volts / 1.110721, "power": volts * amperes.real}
    seen = from_wattmeter(readings | {"current_rms": abs(amperes), "current_peak": 1}, 50, circuit)
    assert (seen.power, seen.apparent_power) == pytest.approx((math.cos(1), 1))
    assert seen.flux == pytest.approx(emf * math.sqrt(2) / (math.tau * 50), rel=1e-6)


def test_a_three_percent_third_harmonic_barely_moves_the_form_factor():
    angle = np.arange(1000) * math.tau / 1000
    samples = np.array([np.sin(angle) - 0.03 * np.sin(3 * angle), np.sin(angle)])
    seen = from_waveforms(spectra(samples, 1 / 50e3, 50), 50, FRAME)
    assert (seen.form_factor, seen.distortion) == pytest.approx((1.1224, 0.03), abs=5e-5)


@pytest.mark.parametrize(
    ("peak", "published", "field", "power_factor", "tan_phi"),
    [(1.0, 0.9473, 100.6, 0.547, 1.45), (1.5, 2.3001, 1774.1, 0.079, 9.41)],
)
def test_the_fitted_steel_and_its_sensitivity_to_phase(peak, published, field, power_factor, tan_phi):
    rising, rate = STEEL.rising_branch(peak, 50)
    samples = np.array([350 * FRAME.area * np.r_[rate, -rate], 0.94 / 700 * np.r_[rising, -rising]])
    seen = from_waveforms(spectra(samples, 1 / 50 / 4000, 50), 50, FRAME)
    assert (loss(seen, FRAME), seen.field(FRAME)) == pytest.approx((published, field), rel=1e-3)
    assert (seen.power / seen.apparent_power, seen.tan_phi) == pytest.approx(
        (power_factor, tan_phi), rel=7e-3
    )


def test_the_steel_keeps_its_remanence_unless_the_amplitude_falls_slowly():
    def left_after(amplitudes):
        core = Core(STEEL)
        for amplitude in amplitudes:
            core.swing(amplitude)
        return core.j

    assert left_after([1.6, 0]) == pytest.approx(0.53, abs=0.005)
    assert abs(left_after(np.linspace(1.6, 0, 2000))) < 1e-3


def test_the_loss_separates_into_the_parts_that_it_was_made_of():
    # At 1.5 T and 50 Hz: hysteresis 1.391, classical 0.296 and excess 0.613 W/kg.
    frequencies = [20, 50, 200, 400]
    losses = [np.mean(np.multiply(*STEEL.rising_branch(1.5, f))) / 7650 for f in frequencies]
    classical = math.pi**2 * (0.35e-3 * 1.5) ** 2 / (6 * 0.5e-6 * 7650)
    parts = separate(frequencies[1:], losses[1:], classical)
    assert parts == pytest.approx((1.391, 0.296, 0.613, 0), abs=1e-3)
