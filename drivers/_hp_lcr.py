"""What the HP 4284A and its successor, the E4980A, do alike. Their commands are in their own files."""

from collections.abc import Mapping
from typing import Any, ClassVar

from metrobench.extend import (
    Choice,
    LcrMeter,
    LcrSetup,
    Number,
    Reading,
    Scpi,
    Setting,
    Stepped,
    Switch,
    parse_float,
    skipped_in_older_traces,
)

FUNCTIONS = {"Ls-Rs": "LSRS", "Cp-G": "CPG"}
SPEEDS = {"short": "SHOR", "medium": "MED", "long": "LONG"}

# Level control repeats a measurement until the level is right, and low frequencies take longer.
TIMEOUT_MARGIN = 20


class Aperture(Setting[tuple[str, int]]):
    """Speed and number of averages, which share one command."""

    def __init__(self, command: str, most_averages: int) -> None:
        super().__init__(command)
        self.speed = Choice(command, SPEEDS)
        self.most_averages = most_averages

    def encode(self, value: tuple[str, int]) -> str:
        speed, averages = value
        if averages not in range(1, self.most_averages + 1):
            raise ValueError(f"it takes 1 to {self.most_averages} averages")
        return f"{self.speed.encode(speed)},{averages:d}"

    def decode(self, reply: str) -> tuple[str, int]:
        speed, averages = reply.split(",")
        return self.speed.decode(speed), int(averages)

    def describe(self) -> str:
        return f"a pair of a speed ({self.speed.describe()}) and 1 to {self.most_averages} averages"


class HpLcrMeter(Scpi, LcrMeter):
    function: ClassVar[Choice]
    frequency: ClassVar[Number]
    voltage: ClassVar[Number]
    current: ClassVar[Number]
    level_control: ClassVar[Switch]
    aperture: ClassVar[Aperture]
    automatic_range: ClassVar[Switch]
    range: ClassVar[Stepped]
    bias: ClassVar[Switch]
    open_correction: ClassVar[Switch]
    short_correction: ClassVar[Switch]
    load_correction: ClassVar[Switch]
    cable_length: ClassVar[Stepped]

    reset_check_settings = ("function",)

    single_readings: ClassVar[tuple[str, ...]]
    plain_values: ClassVar[tuple[str, ...]]  # no deviation, and no delay
    trigger: ClassVar[str]
    fetch: ClassVar[str]
    faults: ClassVar[Mapping[int, str]]
    seconds_per_reading: ClassVar[Mapping[str, float]]

    _range_is_ours = False  # a range that this driver has held outlasts the next configure

    def apply(self, **values: object) -> dict[str, Any]:
        read_back = super().apply(**values)
        self._range_is_ours |= "range" in values or "automatic_range" in values
        return read_back

    def check(self, setup: LcrSetup) -> None:
        self.validate(**self._settings(setup), **self._signal(setup))

    def reading_time(self, setup: LcrSetup) -> float:
        return self.seconds_per_reading[setup.speed] * setup.averages

    def configure(self, setup: LcrSetup) -> Reading:
        self.make_safe()
        self.send(*self.single_readings)
        self._undo_last_user()
        frequency = self.apply(**self._settings(setup))["frequency"]
        return Reading(frequency, "Hz")

    def signal_on(self) -> Reading:
        setup = self.setup
        level = self.apply(**self._signal(setup))[setup.source]
        return Reading(level, getattr(self, setup.source).unit)

    def auto_range(self) -> None:
        self.apply(automatic_range=True)

    def hold_range(self) -> None:
        self.apply(range=self.read_back(self.range), automatic_range=False)

    def range_in_use(self) -> float:
        return self.read_back(self.range)

    def set_range(self, ohms: float) -> None:
        self.apply(range=ohms, automatic_range=False)

    def measure(self) -> tuple[Reading, Reading]:
        setup = self.setup
        self.link.write(self.trigger)
        pair = self.ask(self.fetch, self._parse, busy=TIMEOUT_MARGIN * self.reading_time(setup))
        self.raise_errors(self.fetch)
        return pair

    def make_safe(self) -> None:
        lowest = self.voltage.low
        # All are sent before anything is asked, in case the meter listens but no longer answers.
        for command in self.validate(bias=False, level_control=False, voltage=lowest).values():
            self.link.write(command)
        reported = self.errors()
        bias, voltage = self.read_back(self.bias), self.read_back(self.voltage)
        if bias or not self.voltage.matches(lowest, voltage):
            state = f"bias {'on' if bias else 'off'}, level {voltage:g} V"
            raise self.error(f"did not switch off: {'; '.join([state, *reported])}.")

    @skipped_in_older_traces
    def _undo_last_user(self) -> None:
        """A reset would put 1 V on the standard, and might erase the stored corrections."""
        self.send(*self.plain_values)
        self.apply(load_correction=False)
        if not self._range_is_ours:
            self.auto_range()

    def _settings(self, setup: LcrSetup) -> dict[str, Any]:
        return {
            "function": setup.function,
            "frequency": setup.frequency,
            "aperture": (setup.speed, setup.averages),
            "cable_length": setup.cable_length,
            # Raw readings only: a procedure measures its own zero.
            "open_correction": False,
            "short_correction": False,
        }

    def _signal(self, setup: LcrSetup) -> dict[str, Any]:
        return {setup.source: setup.level, "level_control": setup.level_control}

    def _parse(self, reply: str) -> tuple[Reading, Reading]:
        fields = reply.split(",")
        if len(fields) not in (3, 4):  # the fourth is the comparator's bin
            raise ValueError("expected two values and a status")
        status = int(fields[2])
        # With some faults the values look ordinary, so the status decides.
        faults = (self.faults.get(status, f"status-{status}"),) if status else ()
        main, loss = self.setup.units
        return (
            Reading.checked(parse_float(fields[0]), main, *faults),
            Reading.checked(parse_float(fields[1]), loss, *faults),
        )
