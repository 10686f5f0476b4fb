"""The search for the offset, on a circuit whose direct current follows from Ohm's law."""

from types import SimpleNamespace

import pytest
from hypothesis import given, strategies as st
from metrobench.procedures.power_loss import bias
from metrobench.procedures.power_loss.observation import Asymmetry

PEAK, OHMS, GAIN, LIMIT = 0.01, 1.0, 10.0, 0.05


class Circuit:
    """`creep` is the share of the direct current that the first capture misses. It halves with each one."""

    def __init__(self, amplifier_offset, sign=1, creep=0.0, resolution=1e-9):
        self.offset, self.most_amperes = 0.0, 0.0
        self._own, self._gain, self._creep, self._resolution = (
            amplifier_offset,
            sign * GAIN,
            creep,
            resolution,
        )

    def amperes(self):
        return (self._own + self._gain * self.offset) / OHMS

    def move_offset(self, volts):
        self.offset = self._resolution * round(max(-LIMIT, min(LIMIT, volts)) / self._resolution)
        return True

    def capture(self):
        self.most_amperes = max(self.most_amperes, abs(self.amperes()))
        shown, self._creep = self.amperes() - self._creep * self._own / OHMS, self._creep / 2
        return SimpleNamespace(current=PEAK, asymmetry=Asymmetry(signed=shown / PEAK))

    def null(self, sign_is_known):
        run = SimpleNamespace(record=lambda *_: None)
        bias.null(run, self, self.capture, self.capture(), bias.AT_A_POINT, GAIN, sign_is_known)


@given(st.floats(1e-3, 0.05), st.sampled_from([1, -1]), st.sampled_from([1, -1]), st.floats(0, 0.5))
def test_with_an_unknown_sign_it_ends_near_zero_and_never_runs_away(size, polarity, sign, creep):
    circuit = Circuit(polarity * size, sign, creep)
    circuit.null(sign_is_known=False)
    assert abs(circuit.amperes()) < 0.05 * size / OHMS
    assert circuit.most_amperes < 2 * size / OHMS


@pytest.mark.parametrize(("volts", "nearest"), [(0.012, -0.001), (0.038, -0.004), (-0.004, 0.0)])
def test_a_coarse_generator_ends_on_its_nearest_step(volts, nearest):
    circuit = Circuit(volts, resolution=0.001)
    circuit.null(sign_is_known=True)
    assert circuit.offset == pytest.approx(nearest)
