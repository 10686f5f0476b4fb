"""What Yokogawa power analysers do alike, on element 1. Their input commands are in their own files."""

import math
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from metrobench.extend import PowerAnalyser, Reading, Scpi, Stepped, parse_float

ITEMS = ("U", "I", "P", "UPPEAK", "UMPEAK", "IPPEAK", "IMPEAK")
LISTS = ("U", "PHIU", "I")  # each has the total, the dc part, and then every order
HIGHEST_ORDER = 50
CREST_FACTOR = 3
MEAN_SCALING = math.pi / math.sqrt(8)  # which the meter has applied to its rectified mean


class YokogawaWT(Scpi, PowerAnalyser):
    error_query = ":STAT:ERR?"
    peak_per_range = 1.6  # so that a sine's rms fits too

    update: ClassVar[Stepped]
    voltage_range: ClassVar[Stepped]
    current_range: ClassVar[Stepped]
    reset_check_settings = ("update", "voltage_range")

    command_set: ClassVar[tuple[str, ...]] = ()
    inputs: ClassVar[tuple[str, ...]]
    items: ClassVar[tuple[str, ...]] = ITEMS

    bare_replies = (":COMM:HEAD OFF", ":COMM:VERB OFF", ":NUM:FORM ASCII")

    ranges: tuple[float, float] = (0.0, 0.0)

    def current_steps(self) -> list[float]:
        return self.current_range.steps

    def highest(self) -> tuple[float, float]:
        return self.peak_per_range * self.voltage_range.high, self.peak_per_range * self.current_steps()[-1]

    def reading_time(self) -> float:
        return float(4 * self.options.update)

    def gives_harmonics(self) -> bool:
        return bool(self.options.harmonics)

    def configure(self) -> None:
        self.validate(update=self.options.update)
        items = (f":NUM:NORM:ITEM{number} {item},1" for number, item in enumerate(self.items, 1))
        self.send(*self.command_set, "*RST")  # which ends any scaling, null or averaging
        self.send(*self.bare_replies, f":INP:CFAC {CREST_FACTOR}", *self.inputs)
        self.send(f":NUM:NORM:NUM {len(self.items)}", *items, ":STAT:FILT1 FALL")
        if self.gives_harmonics():
            lists = (f":NUM:LIST:ITEM{number} {item},1" for number, item in enumerate(LISTS, 1))
            self.send(
                f":NUM:LIST:NUM {len(LISTS)}", f":NUM:LIST:ORD {HIGHEST_ORDER}", ":NUM:LIST:SEL ALL", *lists
            )
        self.apply(update=self.options.update)

    def set_ranges(self, volts: float, amperes: float) -> None:
        def fitting(peak: float, steps: list[float]) -> float:
            return next((step for step in steps if peak <= self.peak_per_range * step), steps[-1])

        self.ranges = fitting(volts, self.voltage_range.steps), fitting(amperes, self.current_steps())
        self.apply(voltage_range=self.ranges[0], current_range=self.ranges[1])

    def measure(self) -> dict[str, Reading]:
        mean, rms = self._mean_and_rms()
        peaks = (max(abs(each[f"{kind}{end}PEAK"]) for each in (mean, rms) for end in "PM") for kind in "UI")
        # A narrow peak is clipped long before the rms is over range.
        clipped = any(peak >= CREST_FACTOR * scale for peak, scale in zip(peaks, self.ranges, strict=True))
        values = {
            "voltage_rms": (rms["U"], "V"),
            "voltage_mean": (mean["U"] / MEAN_SCALING, "V"),
            "current_rms": (rms["I"], "A"),
            "current_peak": ((rms["IPPEAK"] - rms["IMPEAK"]) / 2, "A"),
            "power": (rms["P"], "W"),
        }
        self.current_midpoint = (rms["IPPEAK"] + rms["IMPEAK"]) / 2
        if self.gives_harmonics():
            self.last_harmonics = self.ask(":NUM:LIST:VAL?", _harmonics)
        faults = ["overload"] if clipped else []
        return {name: Reading.checked(*value, *faults) for name, value in values.items()}

    def make_safe(self) -> None:
        """It sources nothing."""

    def _mean_and_rms(self) -> tuple[dict[str, float], dict[str, float]]:
        """In two passes, since the voltage follows the mode."""
        self.apply(mode="mean")
        mean = self._fresh()
        self.apply(mode="rms")
        return mean, self._fresh()

    def _fresh(self) -> dict[str, float]:
        for _ in range(2):  # the first update began before the last change
            self.ask(":STAT:EESR?", int, busy=2 * self.options.update)
            self.link.write(":COMM:WAIT 1")
        values = self.ask(":NUM:NORM:VAL?", self._values, busy=2 * self.options.update)
        self.raise_errors(":NUM:NORM:VAL?")
        return values

    def _values(self, reply: str) -> dict[str, float]:
        return dict(zip(self.items, map(parse_float, reply.split(",")), strict=True))


def _harmonics(reply: str) -> tuple[NDArray[np.complex128], NDArray[np.float64]] | None:
    """As far as it has them. At a high frequency the upper orders are NAN, and all are with no lock."""
    lists = np.array([parse_float(each) for each in reply.split(",")]).reshape(len(LISTS), HIGHEST_ORDER + 2)
    volts, degrees, amperes = lists = lists[:, 1:]
    lists[:, 0] = degrees[1] = 0  # neither the dc part nor the fundamental has a phase
    count = int(np.append(np.isfinite(lists).all(axis=0), False).argmin())
    if count <= 3 or not (volts[1] > 0 and amperes[1] > 0):
        return None
    return volts[:count] * np.exp(1j * np.radians(degrees[:count])), amperes[:count]
