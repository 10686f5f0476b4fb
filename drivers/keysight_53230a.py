"""Keysight (Agilent) 53230A and 53220A counters, channel 1."""

from metrobench.extend import Choice, Number, Reading, Switch, parse_float, skipped_in_older_traces

from ._scpi_counter import FILTER_BELOW, ScpiCounter

TIMEOUT_MARGIN = 2.0  # seconds beyond the gate before it reports that there is no signal


class Keysight53230A(ScpiCounter):
    name = "keysight-53230a"
    title = "Keysight 53230A"
    models = ("53230A", "53220A")

    gate_source = Choice("SENS:FREQ:GATE:SOUR", {"time": "TIME"})
    gate = Number("SENS:FREQ:GATE:TIME", "s", 1e-4, 1000)
    mode = Choice("SENS:FREQ:MODE", {"reciprocal": "REC", "automatic": "AUTO"})
    timeout = Number("SYST:TIM", "s", 0.01, 2000)  # survives a reset, so it is always set
    low_pass = Switch("INP1:FILT", "ON", "OFF")
    time_base_query = "ROSC:SOUR?"

    zero_crossings = ("INP1:IMP 1E6", "INP1:COUP DC", "INP1:LEV 0")

    _busy = 0.0

    def configure(self, expected: float, gate: float) -> None:
        self.check(gate)
        self._reset(expected)
        self.send(f"CONF:FREQ {float(expected)!r}", *self.zero_crossings)  # first, since it changes the gate
        self._busy = gate + TIMEOUT_MARGIN
        self.apply(gate_source="time", gate=gate, mode="automatic", timeout=self._busy)
        self._record_time_base()

    def measure(self) -> Reading:
        hertz = self.ask("READ?", parse_float, busy=self._busy)
        if not Reading.checked(hertz, "Hz").valid:
            self.errors()  # it may queue the timeout too
            return Reading.checked(hertz, "Hz", "no-signal")
        self.raise_errors("READ?")
        return self._on_its_time_base(hertz)

    @skipped_in_older_traces
    def _reset(self, expected: float) -> None:
        self.send("*RST")
        self.apply(low_pass=expected < FILTER_BELOW)  # which CONF leaves as it is
