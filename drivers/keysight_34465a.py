"""Keysight 34465A multimeter, as a four-wire ohmmeter for a Pt100 or a thermistor."""

from typing import Annotated, Any

from metrobench.extend import (
    Choice,
    In,
    Ohmmeter,
    Reading,
    Scpi,
    Section,
    Stepped,
    Switch,
    parse_float,
    skipped_in_older_traces,
)

OVER_RANGE = 1.2
LINE_CYCLE = 1 / 50


class Keysight34465A(Scpi, Ohmmeter):
    name = "keysight-34465a"
    title = "Keysight 34465A"
    models = ("34465A",)

    class Options(Section):
        nplc: Annotated[float, In("", above=0)] = 10
        offset_compensation: bool = True
        low_power: bool = False  # a smaller test current, for less self-heating

    function = Choice("SENS:FUNC", {"four-wire": '"FRES"'})
    range = Stepped("SENS:FRES:RANG", "ohm", (100, 1e3, 10e3, 100e3, 1e6))
    nplc = Stepped("SENS:FRES:NPLC", "", (0.02, 0.06, 0.2, 1, 10, 100))
    offset_compensation = Switch("SENS:FRES:OCOM", "ON", "OFF")
    low_power = Switch("SENS:FRES:POW:LIM", "ON", "OFF")
    null = Switch("SENS:FRES:NULL:STAT", "ON", "OFF")
    reset_check_settings = ("function",)

    def check(self, largest: float) -> None:
        self.validate(**self._settings(largest))

    def reading_time(self) -> float:
        # The meter's own zero doubles the time, and offset compensation doubles it again.
        return float(self.options.nplc * LINE_CYCLE * (4 if self.options.offset_compensation else 2))

    def configure(self, largest: float) -> None:
        self.check(largest)
        self._reset()
        self.apply(**self._settings(largest))
        self.send("TRIG:SOUR IMM", "SAMP:COUN 1")

    def measure(self) -> Reading:
        ohms = self.ask("READ?", parse_float, busy=2 * self.reading_time())
        self.raise_errors("READ?")
        return Reading.checked(ohms, "ohm")

    def make_safe(self) -> None:
        self.link.write("ABOR")

    @skipped_in_older_traces
    def _reset(self) -> None:
        self.send("*RST")  # which ends any scaling, smoothing or trigger count
        self.apply(null=False)

    def _settings(self, largest: float) -> dict[str, Any]:
        return {
            "function": "four-wire",
            "range": self.range.range_for(largest, OVER_RANGE),
            **dict(self.options),
        }
