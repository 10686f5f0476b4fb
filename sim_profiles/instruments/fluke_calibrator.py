"""What Fluke's calibrators do alike as voltage sources: switching, settling and tripping."""

import math
from abc import ABC, abstractmethod

from metrobench.extend import SimulatedInstrument, Terminals

OPERATE, REMOTE, SETTLED = 1, 2048, 4096  # bits of the reply to ISR?
SETTLING = {"dc": 1.0, "ac": 3.0}  # seconds


class SimulatedFlukeCalibrator(SimulatedInstrument, ABC):
    """Its profile has the error `tripped`."""

    terminals: Terminals.Load

    @abstractmethod
    def requested(self, message: str) -> tuple[float, float]:
        """The volts and hertz of an OUT command, as it rounds them. Raises Rejected if it has none such."""

    @abstractmethod
    def drops_to_standby(self, volts: float, hertz: float) -> bool:
        """Whether a change to these values switches the output off."""

    @abstractmethod
    def true_volts(self) -> float:
        """What it gives while it operates, with the modes that alter its output."""

    def power_on(self) -> None:
        self.volts, self.hertz, self.operating = 0.0, 0.0, False
        self._settled_at = -math.inf

    def before(self, message: str) -> None:
        if message.startswith("OUT "):
            self.requested(message)

    def after(self, message: str) -> None:
        if message == "*RST":
            self.volts, self.hertz = 0.0, 0.0
        if message in ("OPER", "STBY", "*RST"):
            self._set_operating(message == "OPER")
        elif message.startswith("OUT "):
            requested = self.requested(message)
            drops = self.drops_to_standby(*requested)
            self.volts, self.hertz = requested
            self._set_operating(self.operating and not drops)

    def output_is_on(self) -> bool:
        return self.operating

    def trip(self) -> None:
        self.queue_error("tripped")
        self._set_operating(False)

    def common_status(self) -> int:
        return REMOTE | OPERATE * self.operating | SETTLED * (self.clock.now() >= self._settled_at)

    def _set_operating(self, operating: bool) -> None:
        self.operating = operating
        self._settled_at = self.clock.now() + SETTLING["ac" if self.hertz else "dc"] * operating
        self.terminals.drive(self.true_volts() * operating, self.hertz)
