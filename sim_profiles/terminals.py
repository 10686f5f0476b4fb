"""What a simulated instrument can find at its terminals. A bench provides these."""

from typing import Protocol, runtime_checkable

import numpy as np
from numpy.typing import NDArray


@runtime_checkable
class Impedance(Protocol):
    def impedance(self, frequency: float) -> complex:
        """What is truly there."""

    def as_measured(self, frequency: float, seconds: float, range_ohms: float) -> complex:
        """The same with the meter's errors, after integrating for `seconds`."""


@runtime_checkable
class Admittance(Protocol):
    def admittance(self, frequency: float) -> complex:
        """As a capacitance bridge finds it, with that bridge's errors."""


@runtime_checkable
class Resistance(Protocol):
    def resistance(self) -> float: ...

    def noise(self) -> float:
        """A draw from the standard normal distribution."""


@runtime_checkable
class Air(Protocol):
    def temperature(self) -> float: ...
    def humidity(self) -> float: ...


@runtime_checkable
class Voltage(Protocol):
    def volts(self) -> float: ...

    def noise(self) -> float:
        """A draw from the standard normal distribution."""


@runtime_checkable
class Signal(Protocol):
    def frequency(self) -> float | None:
        """None if there is nothing to count."""


@runtime_checkable
class Load(Protocol):
    def drive(self, volts: float, frequency: float) -> None:
        """What a source is set to, from now on. It is 0 V in standby."""


@runtime_checkable
class Contacts(Protocol):
    def connect(self, sources: frozenset[str]) -> None: ...


@runtime_checkable
class CurrentLoop(Protocol):
    def amplify(self, siemens: float) -> None:
        """An amplifier's gain, from now on. It is 0 in standby."""


@runtime_checkable
class Excited(Protocol):
    def play(self, period: NDArray[np.float64], volts: float, frequency: float) -> None:
        """What a generator repeats from now on: `period` times `volts`, which is 0 when it is off."""


@runtime_checkable
class Periodic(Protocol):
    def signals(self) -> tuple[float, NDArray[np.float64]] | None:
        """The frequency, and one period of each of two inputs from the trigger on. None with no trigger."""

    def noise(self, count: int) -> NDArray[np.float64]:
        """Draws from the standard normal distribution."""


@runtime_checkable
class Atmosphere(Air, Protocol):
    def pressure(self) -> float:
        """In hPa."""


@runtime_checkable
class Pan(Protocol):
    unit: str  # that the balance is set to

    def load(self) -> float:
        """In kg, as the balance senses it now."""

    def unsteady_for(self) -> float:
        """The seconds until it is stable."""
