"""Fluke 5522A calibrator, as a source of ac and dc voltage."""

import math
from enum import IntFlag

from metrobench.extend import Port, SettingRefused, Source, parse_float

from ._fluke import FlukeStandard

HIGHEST_VOLTS = 329.999  # the 1000 V range is not used
LOWEST_AC_VOLTS = 1e-3
AC_FREQUENCIES = {3.3: (10.0, 500e3), 33.0: (10.0, 100e3), 330.0: (45.0, 100e3)}  # below each voltage
HAZARDOUS_VOLTS = 33.0  # a change to or from this much drops the output to standby

STATUS_DELAY = 0.1  # seconds before the status can be trusted after a change
STANDBY_POLLS = 50


class Status5522A(IntFlag):
    """The reply to ISR?"""

    OPERATE = 1
    TEMPORARY_CALIBRATION = 32
    REMOTE = 2048
    SETTLED = 4096


class Fluke5522A(FlukeStandard, Source):
    name = "fluke-5522a"
    title = "Fluke 5522A"
    models = ("5522A",)
    port = Port(timeout=45, flow_control="xon_xoff")

    _volts = 0.0
    _should_operate = False

    def errors(self) -> list[str]:
        return self.read_error_queue("ERR?")

    def check(self, volts: float, frequency: float) -> None:
        low, high = next((span for top, span in AC_FREQUENCIES.items() if volts < top), (0.0, 0.0))
        for wrong, setting, takes in (
            (not abs(volts) <= HIGHEST_VOLTS, "volts", "less than 330 V here"),
            (frequency and volts < LOWEST_AC_VOLTS, "volts", f"{LOWEST_AC_VOLTS:g} V or more on ac"),
            (
                frequency and not low <= frequency <= high,
                "frequency",
                f"{low:g} Hz to {high / 1e3:g} kHz there",
            ),
        ):
            if wrong:
                message = f"the {self.title} cannot give {volts:g} V at {frequency:g} Hz: it takes {takes}."
                raise SettingRefused(message, setting)

    def configure(self) -> None:
        self.make_safe()
        self.send("*RST")  # which ends any other waveform, dc offset, second output or locked range
        self._volts = 0.0
        if Status5522A.TEMPORARY_CALIBRATION in self._status():
            raise self.error("is using calibration data that are not stored. Store or discard them.")

    def output(self, volts: float, frequency: float = 0.0) -> float:
        # One command, and always with the frequency: the last one would otherwise stay.
        command = f"OUT {float(volts)!r} V, {float(frequency) or 0!r} HZ".upper()
        self.send(command)
        set_volts, set_frequency = self.ask("OUT?", _voltage_output)
        self.record_setting("output", volts, set_volts, "V")
        self.record_setting("frequency", frequency, set_frequency, "Hz")
        same_volts = math.isclose(volts, set_volts, rel_tol=2e-5, abs_tol=1e-6)  # six digits on ac
        if not (same_volts and math.isclose(frequency, set_frequency, rel_tol=1e-3)):
            raise self.error(f"after {command!r} it reports {set_volts} V at {set_frequency} Hz.")
        self.link.pause(STATUS_DELAY)
        may_have_dropped = max(abs(self._volts), abs(set_volts)) >= HAZARDOUS_VOLTS
        self._volts = set_volts
        if self._should_operate and may_have_dropped:
            self._leave_standby()
        return set_volts

    def operate(self) -> None:
        self._leave_standby()

    def is_settled(self) -> bool:
        status = self._status()
        if self._should_operate and Status5522A.SETTLED in status and Status5522A.OPERATE not in status:
            reasons = "; ".join(self.errors()) or "it gives no reason"
            raise self.error(f"is in standby, and should be operating ({reasons}). Check the load.")
        return Status5522A.SETTLED in status

    def make_safe(self) -> None:
        self._should_operate = False
        self.go_remote()
        self.link.write("STBY")
        for _ in range(STANDBY_POLLS):
            self.link.pause(STATUS_DELAY)
            status = self._status()
            if Status5522A.OPERATE not in status:
                return
        why = "" if Status5522A.REMOTE in status else " It is not in remote, and so ignores STBY."
        raise self.error(f"is still operating.{why} Press its STBY key.")

    def _leave_standby(self) -> None:
        self.send("OPER")
        self._should_operate = True
        self.link.pause(STATUS_DELAY)

    def _status(self) -> Status5522A:
        return Status5522A(self.ask("ISR?", int))


def _voltage_output(reply: str) -> tuple[float, float]:
    amplitude, unit, _, second_unit, frequency = (field.strip() for field in reply.split(","))
    if (unit, second_unit) != ("V", "0"):
        raise ValueError("expected volts, and no second output")
    return parse_float(amplitude), parse_float(frequency)
