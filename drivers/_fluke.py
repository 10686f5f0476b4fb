"""What Fluke's calibrators and measurement standards do alike."""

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
            if line.count(",") == 3:
                return
            try:
                line = self.link.next_line("*IDN?")
            except ReplyTimeout:
                break
        raise self.wrong_model(first)


class FlukeCalibrator(FlukeStandard, Source):
    standby_key: ClassVar[str]  # as its panel names it

    _volts = 0.0
    _should_operate = False

    def operate(self) -> None:
        self._leave_standby()

    def is_settled(self) -> bool:
        status = self._status()
        if self._should_operate and status & SETTLED and not status & OPERATE:
            reasons = "; ".join(self.errors()) or "it gives no reason"
            raise self.error(f"is in standby, and should be operating ({reasons}). Check the load.")
        return bool(status & SETTLED)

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

    def _leave_standby(self) -> None:
        self.send("OPER")
        self._should_operate = True
        self.link.pause(STATUS_DELAY)

    def _status(self) -> int:
        return self.ask("ISR?", int)
