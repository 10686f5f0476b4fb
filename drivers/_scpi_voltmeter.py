"""What SCPI nanovoltmeters do alike. Their commands are in their own files."""

from abc import abstractmethod
from typing import Any, ClassVar

from metrobench.extend import Reading, Scpi, Stepped, Voltmeter, parse_float

OVER_RANGE = 1.2
LINE_CYCLE = 1 / 50


class ScpiVoltmeter(Scpi, Voltmeter):
    range: ClassVar[Stepped]
    reset_check_settings = ("range", "nplc")

    single_readings: ClassVar[tuple[str, ...]]
    read: ClassVar[str]  # starts a conversion and answers with it, so no reading can come twice

    def check(self, largest: float) -> None:
        self.validate(range=self.range.range_for(largest, OVER_RANGE), **self._settings())

    def reading_time(self) -> float:
        return float(2.5 * self.options.nplc * LINE_CYCLE)  # with the meter's own zero

    def configure(self, largest: float) -> None:
        self.check(largest)
        self.send(*self.single_readings)
        self.apply(range=self.range.range_for(largest, OVER_RANGE), **self._settings())

    def trigger(self) -> None:
        self.link.begin_query(self.read)

    def fetch(self) -> Reading:
        return Reading.checked(self.finish_ask(self.read, parse_float, busy=2 * self.reading_time()), "V")

    def make_safe(self) -> None:
        """It sources nothing."""

    @abstractmethod
    def _settings(self) -> dict[str, Any]: ...
