"""What a simulated instrument can find at its terminals. A bench provides these."""

from typing import Protocol, runtime_checkable


@runtime_checkable
class Impedance(Protocol):
    def impedance(self, frequency: float) -> complex:
        """What is truly there."""

    def as_measured(self, frequency: float, seconds: float, range_ohms: float) -> complex:
        """The same with the meter's errors, after integrating for `seconds`."""


@runtime_checkable
class Resistance(Protocol):
    def resistance(self) -> float: ...

    def noise(self) -> float:
        """A draw from the standard normal distribution."""


@runtime_checkable
class Air(Protocol):
    def temperature(self) -> float: ...
    def humidity(self) -> float: ...
