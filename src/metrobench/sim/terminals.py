"""The contract between a bench and a simulated instrument."""

from types import UnionType
from typing import Any, Protocol, Union, get_args, get_origin, get_type_hints, runtime_checkable

from metrobench.arrays import FloatArray


class Terminals:
    """What a simulated instrument finds at its terminals, as one protocol for each role.

    A bench's `wiring` gives an object with these methods, and the instrument calls them on its `terminals`.
    So any simulated instrument of a role works on any bench that has the role.
    """

    @runtime_checkable
    class Impedance(Protocol):
        """For an LcrMeter."""

        def impedance(self, frequency: float) -> complex:
            """Returns the true impedance in ohms at `frequency` in Hz, from which to choose a range."""

        def as_measured(self, frequency: float, seconds: float, range_ohms: float) -> complex:
            """Returns the impedance with a meter's errors and noise, after `seconds` on this range."""

    @runtime_checkable
    class Admittance(Protocol):
        """For a CapacitanceBridge."""

        def admittance(self, frequency: float) -> complex:
            """Returns the admittance in siemens at `frequency` in Hz, with a bridge's errors and noise."""

    @runtime_checkable
    class Resistor(Protocol):
        """For an Ohmmeter."""

        def resistance(self) -> float:
            """Returns the resistance in ohms."""

        def noise(self) -> float:
            """Returns a draw from the standard normal distribution, for the meter's own noise."""

    @runtime_checkable
    class Voltage(Protocol):
        """For a Voltmeter."""

        def volts(self) -> float:
            """Returns the dc voltage."""

        def noise(self) -> float:
            """Returns a draw from the standard normal distribution, for the meter's own noise."""

    @runtime_checkable
    class AcVoltage(Protocol):
        """For an AcVoltmeter."""

        def ac_volts(self) -> tuple[float, float]:
            """Returns the rms voltage, and the frequency in Hz."""

        def noise(self) -> float:
            """Returns a draw from the standard normal distribution, for the meter's own noise."""

    @runtime_checkable
    class Signal(Protocol):
        """For a Counter."""

        def frequency(self) -> float | None:
            """Returns the frequency in Hz, or None if there is nothing to count."""

    @runtime_checkable
    class Air(Protocol):
        """For an AmbientMonitor."""

        def temperature(self) -> float:
            """Returns the temperature in °C."""

        def humidity(self) -> float:
            """Returns the relative humidity in %."""

    @runtime_checkable
    class Atmosphere(Air, Protocol):
        """For an AmbientMonitor with a barometer."""

        def pressure(self) -> float:
            """Returns the pressure in hPa."""

    @runtime_checkable
    class Pan(Protocol):
        """For a Balance.

        Attributes:
            unit: The unit that the balance is set to show: "g", "mg" or "µg".
        """

        unit: str

        def load(self) -> float:
            """Returns the load in kg, as the balance senses it now."""

        def unsteady_for(self) -> float:
            """Returns the seconds until the load is stable."""

    @runtime_checkable
    class Load(Protocol):
        """For a Source."""

        def drive(self, volts: float, frequency: float) -> None:
            """Is told each change of the output: rms volts at `frequency`, or dc at 0 Hz. Standby is 0 V."""

    @runtime_checkable
    class CurrentLoop(Protocol):
        """For an Amplifier."""

        def amplify(self, siemens: float) -> None:
            """Is told each change of the gain. Standby is 0 S."""

    @runtime_checkable
    class Contacts(Protocol):
        """For an AcDcSwitch or a Scanner."""

        def connect(self, sources: frozenset[str]) -> None:
            """Is told, at each change, which of "ac" and "dc" are connected, or which positions."""

    @runtime_checkable
    class WaveformLoad(Protocol):
        """For a WaveformGenerator."""

        def play(self, period: FloatArray, volts: float, frequency: float) -> None:
            """Is told each change of the output: `period` times `volts`, at `frequency`. Off is 0 V."""

    @runtime_checkable
    class Waveforms(Protocol):
        """For a Digitiser, which finds two voltages, or a PowerAnalyser, which finds volts and amperes."""

        def signals(self) -> tuple[float, FloatArray] | None:
            """Returns the frequency, and a row with one period of each input. None means no trigger."""

        def noise(self, count: int) -> FloatArray:
            """Returns `count` draws from the standard normal distribution."""


def missing_members(instrument: type, wired: object) -> str:
    """The members that the annotation of `terminals` asks for, if `wired` lacks one. Otherwise empty."""
    try:
        hint = get_type_hints(instrument).get("terminals")
    except NameError:  # an annotation for type checkers only
        return ""
    choices: tuple[Any, ...] = get_args(hint) if get_origin(hint) in (Union, UnionType) else (hint,)
    known = [each for each in vars(Terminals).values() if isinstance(each, type)]
    if any(choice not in known for choice in choices) or isinstance(wired, choices):
        return ""
    return " or ".join(" and ".join(_members(choice)) for choice in choices)


def _members(protocol: type) -> list[str]:
    methods = [f"{name}()" for base in protocol.__mro__[::-1] for name in vars(base) if name[0] != "_"]
    return [*methods, *get_type_hints(protocol)]
