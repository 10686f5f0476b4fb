from pathlib import Path

import pytest
from my_lab.four_wire.procedure import FourWire

import metrobench
from metrobench.testing import check_procedure, run_simulated

CONFIG = Path(__file__).parents[1] / "four-wire.yaml"

# A bench whose only faults are a large thermal emf and its drift.
EMF_ONLY = {
    f"simulation.values.{name}": {"value": value, "u": 0}
    for name, value in {
        "R_S": "99.99871 ohm",
        "gain_X": 0,
        "gain_S": 0,
        "emf_X": "1 mV",
        "emf_drift_X": "2 µV/s",
        "emf_drift_S": "0 V/s",
    }.items()
}


def test_it_passes_the_checks_for_every_procedure():
    assert set(check_procedure(CONFIG, overrides={"settings.repeats": 3}).values()) == {"passed"}


def test_reversal_cancels_a_thermal_emf_and_its_drift():
    (result,) = run_simulated(CONFIG, overrides=EMF_ONLY)
    # Each reading has 2.2 ppm of noise, which leaves 0.65 ppm in the result. The emf is 10 000 ppm.
    assert result.value == pytest.approx(100.0123, rel=2e-6)


def test_another_order_would_leave_the_drift_in_the_result():
    class Alternating(FourWire):
        order = (("pos", +1), ("neg", -1), ("pos", +1), ("neg", -1))

    (result,) = run_simulated(CONFIG, plugins=[Alternating], overrides=EMF_ONLY)
    # The negative readings come 10.7 s later, when the emf has grown by 21 µV, in a difference of 0.2 V.
    assert result.value / 100.0123 - 1 == pytest.approx(-21.4e-6 / 0.2, rel=0.05)


def test_a_voltage_that_an_instrument_cannot_take_is_refused_before_the_run():
    with pytest.raises(metrobench.InputError, match=r"settings\.voltage"):
        run_simulated(CONFIG, overrides={"settings.voltage": "150 V"})
