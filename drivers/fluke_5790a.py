"""Fluke 5790A and 5790B ac measurement standards, as ac voltmeters."""

from typing import Literal

from metrobench.extend import AcVoltmeter, Choice, Port, Reading, Section, SettingRefused, Switch, parse_float

from ._fluke import FlukeStandard

VOLTS = (600e-6, 1000.0)
LONGEST_READING = 60.0  # seconds

# By the third field of a reading. It gives only the highest code that applies.
FAULTS = {
    1: "frequency-low",
    2: "frequency-high",
    3: "unstable",  # the filter is not full
    4: "unstable",
    5: "under-range",
    6: "overload",
    7: "no-data",
}


class Fluke5790A(FlukeStandard, AcVoltmeter):
    name = "fluke-5790a"
    title = "Fluke 5790A or 5790B"
    models = ("5790A", "5790B")
    model_aliases = {"5790B": "5790A"}  # which it can emulate
    port = Port(flow_control="xon_xoff")

    class Options(Section):
        input: Literal["1", "2"] = "2"

    input = Choice("INPUT", {"1": "INPUT1", "2": "INPUT2"})
    single_readings = Switch("EXTRIG", "ON", "OFF")  # each MEAS? then starts a new one
    reset_check_settings = ("input", "single_readings")

    plain_readings = ("*RST", "REFCLR", "DFILT OFF", "HIRES 1")

    def errors(self) -> list[str]:
        return self.read_error_queue("ERR?")

    def check(self, largest: float) -> None:
        if not VOLTS[0] <= largest <= VOLTS[1]:
            message = f"cannot read {largest:g} V: it takes {VOLTS[0]:g} to {VOLTS[1]:g} V"
            raise SettingRefused(f"the {self.title} {message}.", "range")

    def reading_time(self) -> float:
        return 10.0

    def configure(self, largest: float) -> None:
        self.check(largest)
        self.send(*self.plain_readings)
        self.apply(input=self.options.input, single_readings=True)
        self.send(f"RANGE {float(largest)!r}")
        highest, is_automatic = self.ask("RANGE?", _range)
        self.record_setting("range", largest, highest, "V")
        if is_automatic or highest < largest:
            taken = "chooses its range by itself" if is_automatic else f"reads up to {highest:g} V"
            raise self.error(f"was given the range for {largest:g} V, and {taken}.")

    def measure(self) -> tuple[Reading, Reading]:
        readings = self.ask("MEAS?", _readings, busy=LONGEST_READING)
        self.raise_errors("MEAS?")
        return readings

    def make_safe(self) -> None:
        """It sources nothing."""


def _range(reply: str) -> tuple[float, bool]:
    highest, _, _, automatic = reply.split(",")
    return parse_float(highest), Switch.decode(automatic)


def _readings(reply: str) -> tuple[Reading, Reading]:
    volts, hertz, status = reply.split(",")
    code = int(status)
    # With most faults the values look ordinary, so the code decides.
    faults = [FAULTS.get(code, f"status-{code}")] if code else []
    return Reading.checked(parse_float(volts), "V", *faults), Reading.checked(
        parse_float(hertz), "Hz", *faults
    )
