"""What SCPI meters share: the trigger system, the reading memory, and CONFigure and MEASure."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import ClassVar

from metrobench.extend import Rejected, SimulatedInstrument

MEMORY = 50_000  # readings. A longer series ends there
OVERLOAD = 9.9e37
OVER_RANGE = 1.2


class TriggeredMeter(SimulatedInstrument, ABC):
    """Its profile has the property `reading`, which is the reply to READ?."""

    reading_format: ClassVar[str] = "{:+.8E}"

    @abstractmethod
    def take_reading(self) -> float: ...

    @abstractmethod
    def configure(self, function: str, arguments: Sequence[str]) -> None: ...

    def trigger_source(self) -> str:
        return str(self["TRIG:SOUR"])

    def counts(self) -> tuple[int, int]:
        """Of triggers, and of readings for each."""
        return MEMORY if self["TRIG:COUN"] == "INF" else int(self["TRIG:COUN"]), self["SAMP:COUN"]

    def preset_trigger(self) -> None:
        self["TRIG:SOUR"], self["TRIG:COUN"], self["SAMP:COUN"] = "IMM", 1, 1

    def power_on(self) -> None:
        self.memory: list[float] = []
        self._awaited = 0  # triggers

    def before(self, message: str) -> None:
        header, _, arguments = message.lstrip(":").partition(" ")
        if header.startswith(("CONF", "MEAS")) and header != "CONF?":
            self.preset_trigger()
            self.configure(header.removesuffix("?")[5:], arguments.split(",") if arguments else [])
        if header == "READ?" or header.startswith("MEAS"):
            if self.trigger_source() == "BUS":
                raise Rejected("trigger_deadlock")
            self.initiate()
            self["reading"] = self.fetched()
        elif header == "INIT" and self._awaited:
            raise Rejected("init_ignored")
        elif header == "*TRG" and not (self._awaited and self.trigger_source() == "BUS"):
            raise Rejected("trigger_ignored")

    def answer(self, message: str) -> str | None:
        header = message.lstrip(":")
        if header.startswith("MEAS"):
            return str(self["reading"])
        if header == "DATA:POIN?":
            return f"{len(self.memory):+d}"
        return self.fetched() if header == "FETC?" else None

    def after(self, message: str) -> None:
        header = message.lstrip(":").partition(" ")[0]
        if header == "INIT":
            self.initiate()
        elif header == "*TRG":
            self._trigger()
        elif header == "ABOR":
            self._awaited = 0
        elif header == "*RST":
            self.memory, self._awaited = [], 0
        elif header.endswith(":RANG") and not header.startswith("INP"):
            self[f"{header}:AUTO"] = "0"

    def device_clear(self) -> None:
        self._awaited = 0

    def initiate(self) -> None:
        self.memory, self._awaited = [], self.counts()[0]
        while self._awaited and self.trigger_source() in ("IMM", "INT", "TIM"):
            self._trigger()

    def fetched(self) -> str:
        if self._awaited:
            raise Rejected("waits for ever")
        if not self.memory:
            raise Rejected("stale")
        return ",".join(map(self.reading_format.format, self.memory))

    def _trigger(self) -> None:
        awaited, self._awaited = self._awaited - 1, 0  # a reading that fails ends the series
        self.memory += [self.take_reading() for _ in range(min(self.counts()[1], MEMORY - len(self.memory)))]
        self._awaited = awaited if len(self.memory) < MEMORY else 0


def range_that_holds(value: float, ranges: Sequence[float]) -> float:
    return next((each for each in ranges if abs(value) <= OVER_RANGE * each), ranges[-1])


class KeysightMultimeter(TriggeredMeter):
    """Each function has its own range and integration time, under a header that begins with its name."""

    ranges: ClassVar[Mapping[str, Sequence[float]]]  # by function
    resolutions: ClassVar[Mapping[float, float]]  # as a share of the range, by line cycles

    @property
    def function(self) -> str:
        return str(self["FUNC"]).strip('"')

    def full_scale(self, value: float) -> float:
        function = self.function
        if self[f"{function}:RANG:AUTO"] != "0":
            self[f"{function}:RANG"] = range_that_holds(value, self.ranges[function])
        if self[f"{function}:RANG:AUTO"] == "ONCE":
            self[f"{function}:RANG:AUTO"] = "0"
        return float(self[f"{function}:RANG"])

    def configure(self, function: str, arguments: Sequence[str]) -> None:
        function = function or "VOLT"
        full_scale, resolution = [*arguments, "DEF", "DEF"][:2]
        self["FUNC"], self[f"{function}:NULL:STAT"], self["scaling"] = f'"{function}"', "0", "0"
        self[f"{function}:RANG:AUTO"] = "1" if full_scale in ("AUTO", "DEF") else "0"
        if full_scale not in ("AUTO", "DEF"):
            self[f"{function}:RANG"] = float(full_scale)
        self._resolve(function, resolution)

    def answer(self, message: str) -> str | None:
        if message == "CONF?" and self.function in self.ranges:
            function = self.function
            return f'"{function} {self[f"{function}:RANG"]:+.8E},{self._resolution(function):+.8E}"'
        return f"{self._resolution('VOLT'):+.8E}" if message == "VOLT:RES?" else super().answer(message)

    def after(self, message: str) -> None:
        super().after(message)
        if message.startswith("VOLT:RES "):
            self._resolve("VOLT", message.partition(" ")[2])

    def _resolution(self, function: str) -> float:
        return float(self.resolutions[self[f"{function}:NPLC"]] * self[f"{function}:RANG"])

    def _resolve(self, function: str, resolution: str) -> None:
        """Takes the shortest integration that gives this resolution."""
        cycles = {"DEF": 10, "MIN": max(self.resolutions), "MAX": min(self.resolutions)}.get(resolution)
        if cycles is None:
            share = 1.001 * float(resolution) / self[f"{function}:RANG"]
            enough = [each for each, finest in self.resolutions.items() if finest <= share]
            cycles = min(enough, default=max(self.resolutions))
        self[f"{function}:NPLC"] = cycles
