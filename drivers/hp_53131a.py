"""HP (Agilent) 53131A, 53132A and 53181A counters, channel 1."""

import math

from metrobench.extend import Number, Reading, ReplyTimeout, Switch, parse_float

from ._scpi_counter import FILTER_BELOW, ScpiCounter


class Hp53131A(ScpiCounter):
    name = "hp-53131a"
    title = "HP 53131A or 53132A"
    models = ("53131A", "53132A", "53181A")
    model_limits = {"53181A": {}}
    error_query = ":SYST:ERR?"

    gate = Number(":FREQ:ARM:STOP:TIM", "s", 0.001, 1000)
    low_pass = Switch(":INP1:FILT:LPAS:STAT")
    time_base_query = ":ROSC:SOUR?"

    frequency_mode = ("*RST", ":FUNC 'FREQ 1'", ":FREQ:ARM:STAR:SOUR IMM", ":FREQ:ARM:STOP:SOUR TIM")
    zero_crossings = (":INP1:IMP 1E6", ":INP1:COUP DC", ":EVENT1:LEVEL 0")

    _gate = 0.0

    def configure(self, expected: float, gate: float) -> None:
        self.check(gate)
        self.send(*self.frequency_mode, *self.zero_crossings)
        self._gate = self.apply(low_pass=expected < FILTER_BELOW, gate=gate)["gate"]
        self._record_time_base()

    def measure(self) -> Reading:
        try:
            hertz = self.parse_reply("READ?", self.query("READ?", busy=self._gate), parse_float)
        except ReplyTimeout:  # with no signal it waits for ever; a dead link fails the next query
            hertz = math.nan
        self.raise_errors("READ?")
        if not Reading.checked(hertz, "Hz").valid:
            return Reading.checked(hertz, "Hz", "no-signal")
        return self._on_its_time_base(hertz)
