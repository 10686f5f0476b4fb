"""Fluke 8508A reference multimeter, as a dc voltmeter or a four-wire ohmmeter. It reads no setting back."""

from typing import Annotated, ClassVar, Literal

from pydantic import Field

from metrobench.extend import (
    Ieee488,
    InstrumentError,
    Integer,
    Ohmmeter,
    Reading,
    Section,
    SettingRefused,
    Voltmeter,
    parse_float,
)

OVERLOAD = 200e33
FULL_SCALE = 0.99995  # of a range: the 2 V range ends at 1.9999 V
LARGEST_TRUE_OHMS = 20e3

# The seconds for a reading, with the meter's own delay, by its digits.
DC_SECONDS = {5: 0.11, 6: 0.6, 7: 7.0, 8: 30.0}
OHMS_SECONDS = {5: 2.6, 6: 3.5, 7: 11.0, 8: 35.0}
TRUE_OHMS_SECONDS = {5: 3.1, 6: 4.1, 7: 31.0, 8: 95.0}

POWER_ON = 128  # in the reply to *ESR?
PLAIN_ERRORS = {4: "query error", 32: "command error"}
QUEUED_ERRORS = {8: ("device error", "DDQ?"), 16: ("execution error", "EXQ?")}
QUEUE_EMPTY = (0, 1000, 1012)
MAX_QUEUED = 100


class Fluke8508A(Ieee488):
    name = "fluke-8508a"
    title = "Fluke 8508A"
    models = ("8508A",)

    class Options(Section):
        digits: Annotated[Integer, Field(ge=5, le=8)] = 7  # and a half
        terminals: Literal["front", "rear"] = "front"

    ranges: ClassVar[tuple[float, ...]]
    unit: ClassVar[str]

    _configured = False

    def errors(self) -> list[str]:
        register = self._whole_number("*ESR?")
        found = [f"{text} (*ESR? {register})" for bit, text in PLAIN_ERRORS.items() if register & bit]
        for bit, (text, query) in QUEUED_ERRORS.items():
            if register & bit:
                found += [f"{text} {code}" for code in self._queue(query)] or [text]
        if register & POWER_ON and self._configured:  # nothing else shows that it measures otherwise now
            self._configured = False
            found.append("it was switched off and on, and has lost its settings")
        return found

    def check(self, largest: float) -> None:
        self._range(largest)

    def trigger(self) -> None:
        if not self._configured:  # a reply names no unit, so volts would pass for ohms
            raise self.error("is not set up, or no longer. Call configure first.")
        self.link.begin_query("X?")

    def make_safe(self) -> None:
        """Dc volts is what ends the test current."""
        self._configured = False
        self.send("DCV AUTO")

    def _configure(self, largest: float, function: str, *modes: str) -> None:
        full_scale, self._configured = self._range(largest), False
        # A value selects the lowest range that holds it, and 2 needs the 20 V range.
        command = f"{function} {full_scale / 2:.10g},RESL{self.options.digits},FAST_OFF,{','.join(modes)}"
        self.send("*RST")
        self._configured = True  # from here on, a loss of power loses a setting
        try:
            self.send("TRG_SRCE EXT", command, f"INPUT {self.options.terminals.upper()}")
        except InstrumentError:
            self._configured = False
            raise
        self.record_setting("function", command)
        self.record_setting("range", full_scale, None, self.unit)

    def _fetch(self, seconds: float) -> Reading:
        value = self.finish_ask("X?", parse_float, busy=2 * seconds)
        return Reading.checked(value, self.unit, *(["overload"] if abs(value) >= OVERLOAD else []))

    def _range(self, largest: float) -> float:
        for full_scale in self.ranges:
            if largest <= full_scale * (1 if full_scale == 1000 else FULL_SCALE):
                return full_scale
        message = f"cannot read {largest:g} {self.unit}: its highest range is {self.ranges[-1]:g} {self.unit}"
        raise SettingRefused(f"the {self.title} {message}.", "range")

    def _queue(self, query: str) -> list[int]:
        codes: list[int] = []
        while len(codes) < MAX_QUEUED:
            code = self._whole_number(query)
            if code in QUEUE_EMPTY:
                break
            codes.append(code)
        return codes

    def _whole_number(self, query: str) -> int:
        return self.parse_reply(query, self.query(query), int)


class Voltmeter8508A(Fluke8508A, Voltmeter):
    unit = "V"
    ranges = (0.2, 2, 20, 200, 1000)

    def reading_time(self) -> float:
        return DC_SECONDS[self.options.digits]

    def configure(self, largest: float) -> None:
        self._configure(largest, "DCV", "FILT_OFF", "TWO_WR")

    def fetch(self) -> Reading:
        return self._fetch(self.reading_time())


class Ohmmeter8508A(Fluke8508A, Ohmmeter):
    unit = "ohm"
    ranges = tuple(2 * 10.0**power for power in range(10))

    class Options(Fluke8508A.Options):
        digits: Annotated[Integer, Field(ge=5, le=8)] = 6
        true_ohms: bool = True  # reverses the current, on the ranges up to 20 kΩ
        low_current: bool = False

    def reading_time(self) -> float:
        return (TRUE_OHMS_SECONDS if self.options.true_ohms else OHMS_SECONDS)[self.options.digits]

    def configure(self, largest: float) -> None:
        current = "LOI_ON" if self.options.low_current else "LOI_OFF"
        if self.options.true_ohms and self._range(largest) <= LARGEST_TRUE_OHMS:
            self._configure(largest, "TRUE_OHMS", current)
        else:
            self._configure(largest, "OHMS", "FILT_OFF", "FOUR_WR", current)

    def measure(self) -> Reading:
        self.trigger()
        ohms = self._fetch(self.reading_time())
        self.raise_errors("X?")
        return ohms
