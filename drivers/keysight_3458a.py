"""Keysight (HP) 3458A multimeter, as a dc voltmeter or a four-wire ohmmeter. Its words are its own."""

from typing import Annotated, ClassVar

from metrobench.extend import (
    Driver,
    Identity,
    In,
    Number,
    Ohmmeter,
    Reading,
    Section,
    SettingRefused,
    Switch,
    Voltmeter,
    parse_float,
    skipped_in_older_traces,
)

OVER_RANGE = 1.2
LINE_CYCLE = 1 / 50
LARGEST_COMPENSATED = 1e5  # ohms
SETTLING = 1.0  # seconds, after each switch of the test current


class Keysight3458A(Driver):
    name = "keysight-3458a"
    title = "Keysight 3458A"
    models = ("3458A",)

    class Options(Section):
        nplc: Annotated[float, In("", above=0)] = 100

    nplc = Number("NPLC", "", 0.01, 1000, rounding=0.5)  # above ten it rounds up to tens
    offset_compensation = Switch("OCOMP", "ON", "OFF")
    reset_check_settings = ("nplc", "offset_compensation")

    # With INBUF ON the bus is free while it converts.
    single_readings = ("END ALWAYS", "OFORMAT ASCII", "INBUF ON", "NDIG 8", "TARM HOLD")
    function: ClassVar[str]
    ranges: ClassVar[tuple[float, ...]]
    unit: ClassVar[str]

    def connect(self) -> Identity:
        self._mark_end_of_replies()
        reply = self.query("ID?")
        if not reply.strip().endswith("3458A"):
            raise self.wrong_model(reply)
        self.link.set_marker("ID?", reply)
        self.errors()  # which become earlier_errors
        firmware = self.query("REV?").strip()
        return Identity("Keysight", "3458A", "", firmware, f"{reply.strip()} {firmware}")

    def errors(self) -> list[str]:
        return self.read_error_queue("ERRSTR?")

    def check(self, largest: float) -> None:
        self.validate(nplc=self.options.nplc)
        self._range(largest)

    def reading_time(self) -> float:
        return float(2 * self.options.nplc * LINE_CYCLE)  # its own zero takes as long again

    def configure(self, largest: float) -> None:
        self.check(largest)
        self.forget_settings()
        self.link.write("RESET")
        self.send(*self.single_readings, f"{self.function} {self._range(largest):g}")
        self.record_setting("range", self._range(largest), None, self.unit)
        self.apply(nplc=self.options.nplc)

    def trigger(self) -> None:
        self.link.begin_query("TARM SGL")

    def fetch(self) -> Reading:
        value = self.finish_ask("TARM SGL", parse_float, busy=2 * self.reading_time())
        return Reading.checked(value, self.unit)

    def make_safe(self) -> None:
        """Dc volts is what ends the test current."""
        self.link.write("TARM HOLD")
        self.send("DCV AUTO")

    @skipped_in_older_traces
    def _mark_end_of_replies(self) -> None:
        """After power-on it gives no EOI, and some GPIB libraries take nothing else for a reply's end."""
        self.link.write("END ALWAYS")

    def _range(self, largest: float) -> float:
        for full_scale in self.ranges:
            if largest <= full_scale * (OVER_RANGE if full_scale != 1000 or self.unit != "V" else 1):
                return full_scale
        message = f"cannot read {largest:g} {self.unit}: its highest range is {self.ranges[-1]:g} {self.unit}"
        raise SettingRefused(f"the {self.title} {message}.", "range")


class AsVoltmeter(Keysight3458A, Voltmeter):
    function, unit = "DCV", "V"
    ranges = (0.1, 1, 10, 100, 1000)


class AsOhmmeter(Keysight3458A, Ohmmeter):
    function, unit = "OHMF", "ohm"
    ranges = tuple(10.0**power for power in range(1, 10))

    class Options(Keysight3458A.Options):
        nplc: Annotated[float, In("", above=0)] = 10
        offset_compensation: bool = True

    _was_made_safe = False

    def reading_time(self) -> float:
        return (super().reading_time() + SETTLING) * (2 if self.options.offset_compensation else 1)

    def configure(self, largest: float) -> None:
        super().configure(largest)
        self.send(f"DELAY {SETTLING:g}")
        compensates = self.options.offset_compensation and self._range(largest) <= LARGEST_COMPENSATED
        self.apply(offset_compensation=compensates)
        self._was_made_safe = False

    def make_safe(self) -> None:
        self._was_made_safe = True
        super().make_safe()

    def measure(self) -> Reading:
        if self._was_made_safe:
            raise self.error("was made safe, and would give volts for ohms. Call configure first.")
        self.trigger()
        ohms = self.fetch()
        self.raise_errors("TARM SGL")
        return ohms
