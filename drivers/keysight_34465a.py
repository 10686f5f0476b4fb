"""Keysight 34465A and its sibling multimeters, as four-wire ohmmeters for a Pt100 or a thermistor."""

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


def _nplc(*steps: float) -> Stepped:
    return Stepped("SENS:FRES:NPLC", "", steps)


_BASIC = {"nplc": _nplc(0.02, 0.2, 1, 10, 100), "offset_compensation": None, "low_power": None}


class Keysight34465A(Scpi, Ohmmeter):
    name = "keysight-34465a"
    title = "Keysight 34465A"
    models = ("34465A", "34470A", "34460A", "34461A", "34410A", "34411A", "34401A")
    model_limits = {
        "34470A": {},
        "34460A": _BASIC,
        "34461A": _BASIC,
        "34410A": {"low_power": None},
        "34411A": {"low_power": None},
        "34401A": {**_BASIC, "null": None, "stop": None},
    }
    remote_on_serial = "SYST:REM"  # only the 34401A has such a port

    class Options(Section):
        nplc: Annotated[float, In("", above=0)] = 10
        offset_compensation: bool | None = None  # by default on, if the model has it
        low_power: bool = False  # a smaller test current, for less self-heating

    function = Choice("SENS:FUNC", {"four-wire": '"FRES"'})
    range = Stepped("SENS:FRES:RANG", "ohm", (100, 1e3, 10e3, 100e3, 1e6))
    nplc = _nplc(0.02, 0.06, 0.2, 1, 10, 100)
    offset_compensation: Switch | None = Switch("SENS:FRES:OCOM", "ON", "OFF")
    low_power: Switch | None = Switch("SENS:FRES:POW:LIM", "ON", "OFF")
    null: Switch | None = Switch("SENS:FRES:NULL:STAT", "ON", "OFF")
    reset_check_settings = ("function",)

    stop: str | None = "ABOR"

    def check(self, largest: float) -> None:
        self.validate(**self._settings(largest))

    def reading_time(self) -> float:
        # The meter's own zero doubles the time, and offset compensation doubles it again.
        return float(self.options.nplc * LINE_CYCLE * (4 if self._compensates() else 2))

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
        if self.stop:
            self.link.write(self.stop)

    @skipped_in_older_traces
    def _reset(self) -> None:
        self.send("*RST")  # which ends any scaling, smoothing or trigger count
        if self.null:
            self.apply(null=False)

    def _compensates(self) -> bool:
        stated = self.options.offset_compensation
        return self.offset_compensation is not None if stated is None else bool(stated)

    def _settings(self, largest: float) -> dict[str, Any]:
        options = dict(self.options) | {"offset_compensation": self._compensates()}
        return {
            "function": "four-wire",
            "range": self.range.range_for(largest, OVER_RANGE),
            # What the model lacks is off already, and is refused only if it is asked for.
            **{name: value for name, value in options.items() if value or getattr(self, name, True)},
        }
