"""What Fluke's calibrators and measurement standards do alike."""

import math
from abc import abstractmethod
from typing import ClassVar

from metrobench.extend import Identity, Ieee488, ReplyTimeout, Source, skipped_in_older_traces

MOST_PROSE = 20  # lines, from terminal mode

OPERATE, REMOTE, SETTLED = 1, 2048, 4096  # bits of a calibrator's reply to ISR?
STATUS_DELAY = 0.1  # seconds before the status can be trusted after a change
STANDBY_POLLS = 50


class FlukeStandard(Ieee488):
    remote_on_serial = "REMOTE"

    def connect(self) -> Identity:
        if self.link.is_serial:
            self._leave_terminal_mode()
        return super().connect()

    @skipped_in_older_traces
    def _leave_terminal_mode(self) -> None:
        """On RS-232 it leaves the factory answering in prose. What it says until the change is dropped."""
        self.go_remote()
        self.link.write("SP_SET COMP")
        first = line = self.query("*IDN?")
        for _ in range(MOST_PROSE):
            if line.count(",") >= 3:  # as on GPIB, the rest belongs to the firmware
                return
            try:
                line = self.link.next_line("*IDN?")
            except ReplyTimeout:
                break
        raise self.wrong_model(first)


class FlukeCalibrator(FlukeStandard, Source):
    standby_key: ClassVar[str]  # as its panel names it
    rounding: ClassVar[tuple[float, float]]  # of a voltage, at most: relative, and in V

    _volts = 0.0
    _should_operate = False

    def output(self, volts: float, frequency: float = 0.0) -> float:
        if self._should_operate and self._drops_to_standby(self._volts, volts):
            self._confirm_operating()
        # One command, and always with the frequency: the last one would otherwise stay.
        command = f"OUT {float(volts)!r} V, {float(frequency) or 0!r} HZ".upper()
        self.send(command)
        set_volts, set_frequency = self.ask("OUT?", self._parse_output)
        self.record_setting("output", volts, set_volts, "V")
        self.record_setting("frequency", frequency, set_frequency, "Hz")
        same_volts = math.isclose(volts, set_volts, rel_tol=self.rounding[0], abs_tol=self.rounding[1])
        if not (same_volts and math.isclose(frequency, set_frequency, rel_tol=1e-3)):
            raise self.error(f"after {command!r} it reports {set_volts} V at {set_frequency} Hz.")
        if frequency:
            self._after_ac_output()
        self.link.pause(STATUS_DELAY)
        before, self._volts = self._volts, set_volts
        if self._should_operate and self._drops_to_standby(before, set_volts):
            self._leave_standby()
        return set_volts

    def operate(self) -> None:
        self._leave_standby()

    def is_settled(self) -> bool:
        return bool(self._checked_status() & SETTLED)

    def make_safe(self) -> None:
        self._should_operate = False
        self.go_remote()
        self.link.write("STBY")
        for _ in range(STANDBY_POLLS):
            self.link.pause(STATUS_DELAY)
            status = self._status()
            if not status & OPERATE:
                return
        why = "" if status & REMOTE else " It is not in remote, and so ignores STBY."
        raise self.error(f"is still operating.{why} Press its {self.standby_key} key.")

    @abstractmethod
    def _parse_output(self, reply: str) -> tuple[float, float]:
        """The volts and hertz in the reply to OUT?"""

    @abstractmethod
    def _drops_to_standby(self, before: float, after: float) -> bool:
        """Whether this change of voltage may switch its output off."""

    def _after_ac_output(self) -> None:
        """For a model that needs a command after each ac setting."""

    @skipped_in_older_traces
    def _confirm_operating(self) -> None:
        """OPER follows the change, and must not undo a trip or a person's press of the standby key."""
        self._checked_status()

    def _checked_status(self) -> int:
        status = self._status()
        if self._should_operate and status & SETTLED and not status & OPERATE:
            reasons = "; ".join(self.errors()) or "it gives no reason"
            raise self.error(f"is in standby, and should be operating ({reasons}). Check the load.")
        return status

    def _leave_standby(self) -> None:
        self.send("OPER")
        self._should_operate = True
        self.link.pause(STATUS_DELAY)

    def _status(self) -> int:
        return self.ask("ISR?", int)
