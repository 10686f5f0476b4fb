"""HP (Agilent) 53131A and 53132A counters, channel 1."""

import math

from metrobench.extend import Counter, Number, Reading, ReplyTimeout, Scpi, Switch, parse_float

FILTER_BELOW = 20e3  # Hz; the filter's corner is at 100 kHz


class Hp53131A(Scpi, Counter):
    name = "hp-53131a"
    title = "HP 53131A or 53132A"
    models = ("53131A", "53132A")
    error_query = ":SYST:ERR?"

    gate = Number(":FREQ:ARM:STOP:TIM", "s", 0.001, 1000)
    low_pass = Switch(":INP1:FILT:LPAS:STAT")

    frequency_mode = ("*RST", ":FUNC 'FREQ 1'", ":FREQ:ARM:STAR:SOUR IMM", ":FREQ:ARM:STOP:SOUR TIM")
    zero_crossings = (":INP1:IMP 1E6", ":INP1:COUP DC", ":EVENT1:LEVEL 0")

    _gate = 0.0

    def check(self, gate: float) -> None:
        self.validate(gate=gate)

    def configure(self, expected: float, gate: float) -> None:
        self.check(gate)
        self.send(*self.frequency_mode, *self.zero_crossings)
        self._gate = self.apply(low_pass=expected < FILTER_BELOW, gate=gate)["gate"]

    def measure(self) -> Reading:
        try:
            hertz = self.parse_reply("READ?", self.query("READ?", busy=self._gate), parse_float)
        except ReplyTimeout:  # with no signal it waits for ever; a dead link fails the next query
            hertz = math.nan
        self.raise_errors("READ?")
        reading = Reading.checked(hertz, "Hz")
        return reading if reading.valid else Reading.checked(hertz, "Hz", "no-signal")

    def make_safe(self) -> None:
        """It sources nothing."""
