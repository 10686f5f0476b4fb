"""What SCPI counters do alike. Their commands are in their own files."""

from typing import ClassVar

from metrobench.extend import Counter, Reading, Scpi, skipped_in_older_traces

FILTER_BELOW = 20e3  # Hz; the filter's corner is at 100 kHz
TIME_BASES = {"INT": "internal", "EXT": "external"}


class ScpiCounter(Scpi, Counter):
    time_base_query: ClassVar[str]

    _first_time_base = _time_base = ""

    def check(self, gate: float) -> None:
        self.validate(gate=gate)

    def make_safe(self) -> None:
        """It sources nothing."""

    @skipped_in_older_traces
    def _record_time_base(self) -> None:
        """Which one it uses depends on what the lab has connected."""
        found = self.ask(self.time_base_query, _time_base)
        if found != self._time_base:
            self.record_setting("time_base", None, found)
        self._first_time_base, self._time_base = self._first_time_base or found, found

    def _on_its_time_base(self, hertz: float) -> Reading:
        """A counter that loses its external reference goes on with its own, without a word."""
        if self._first_time_base:
            self._record_time_base()
        return Reading(
            hertz, "Hz", () if self._time_base == self._first_time_base else ("time-base-changed",)
        )


def _time_base(reply: str) -> str:
    if reply.strip() not in TIME_BASES:
        raise ValueError("expected INT or EXT")
    return TIME_BASES[reply.strip()]
