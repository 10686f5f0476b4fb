"""Keysight (Agilent) InfiniiVision X oscilloscopes, as digitisers on channels 1 and 2."""

import re
from typing import Annotated, NamedTuple

import numpy as np

from metrobench.extend import (
    Choice,
    Digitiser,
    Glitch,
    Identity,
    In,
    Number,
    ReplyTimeout,
    Scpi,
    Section,
    Sweep,
    parse_float,
)

SCREEN = (0.016, 40.0)  # volts from bottom to top, at the connector
HOLE, LOWEST_CODE, HIGHEST_CODE = 0, 0x0100, 0xFF00  # what is off the screen comes as the extreme codes
WORD, PEAK_DETECT = 1, 1

_Probe = Annotated[float, In("", at_least=0.1, at_most=1000)]


class Preamble(NamedTuple):
    format: float
    type: float
    points: float
    averages: float
    x_increment: float
    x_origin: float
    x_reference: float
    y_increment: float
    y_origin: float
    y_reference: float


class KeysightInfiniiVision(Scpi, Digitiser):
    name = "keysight-infiniivision"
    title = "Keysight InfiniiVision"
    error_query = ":SYST:ERR?"
    peak_per_range = 0.5  # a range is the whole screen

    class Options(Section):
        probe_1: _Probe = 1
        probe_2: _Probe = 1

    probe_1 = Number(":CHAN1:PROB", "", 0.1, 1000)
    probe_2 = Number(":CHAN2:PROB", "", 0.1, 1000)
    range_1 = Number(":CHAN1:RANG", "V", 0.0016, 40_000, rounding=0.05)
    range_2 = Number(":CHAN2:RANG", "V", 0.0016, 40_000, rounding=0.05)
    duration = Number(":TIM:RANG", "s", 1e-6, 500, rounding=0.05)
    acquisition = Choice(":ACQ:TYPE", {"high resolution": "HRES"})
    reset_check_settings = ("acquisition",)

    inputs = (":CHAN1:COUP DC", ":CHAN2:COUP DC")
    on_sync_pulse = (":TRIG:EDGE:SOUR EXT", ":TRIG:EDGE:LEV 1.5", ":TRIG:SWE NORM")
    words = (":WAV:FORM WORD", ":WAV:UNS 1", ":WAV:BYT LSBFIRST", ":WAV:POIN:MODE NORM")

    _duration = 0.0

    @classmethod
    def match_model(cls, field: str) -> str | None:
        return field if re.fullmatch("(DSO|MSO|EDU)-?X ?[0-9]{4}[A-Z]", field.upper()) else None

    def connect(self) -> Identity:
        try:
            return super().connect()
        except ReplyTimeout as timeout:
            if not self.link.address.endswith("::SOCKET"):
                raise
            raise ReplyTimeout(
                f"{timeout} It is also silent while it waits for a trigger, and a socket has no device "
                "clear to end that. Use an address like TCPIP0::HOST::INSTR."
            ) from None

    def highest(self) -> tuple[float, float]:
        return SCREEN[1] / 2 * self.options.probe_1, SCREEN[1] / 2 * self.options.probe_2

    def configure(self, duration: float, points: int) -> None:
        self.validate(duration=duration)
        self.send("*RST", *self.inputs, *self.on_sync_pulse, *self.words, f":WAV:POIN {points:d}")
        settings = self.apply(**dict(self.options), acquisition="high resolution", duration=duration)
        self._duration = settings["duration"]

    def set_ranges(self, first: float, second: float) -> None:
        def screen(peak: float, probe: float) -> float:
            return min(max(2 * peak, SCREEN[0] * probe), SCREEN[1] * probe)

        taken = self.apply(
            range_1=screen(first, self.options.probe_1), range_2=screen(second, self.options.probe_2)
        )
        self.ranges = taken["range_1"], taken["range_2"]

    def capture(self) -> tuple[Sweep, Sweep]:
        self.link.write(":DIG CHAN1,CHAN2")
        try:
            self.query("*OPC?", busy=3 * self._duration)
        except ReplyTimeout as timeout:
            raise ReplyTimeout(f"{timeout} It waits for a pulse at its external trigger input.") from None
        self.raise_errors(":DIG")
        first, second = self._fetch(1), self._fetch(2)
        if (len(first.volts), first.start, first.interval) != (
            len(second.volts),
            second.start,
            second.interval,
        ):
            raise self.error("gives its two channels different time axes.")
        return first, second

    def make_safe(self) -> None:
        self.link.write(":STOP")

    def _fetch(self, channel: int) -> Sweep:
        self.send(f":WAV:SOUR CHANNEL{channel}")
        about = self.ask(":WAV:PRE?", _preamble)
        block = self.ask_block(":WAV:DATA?")
        if len(block) != 2 * about.points:
            raise self.error(f"announced {about.points:g} points, and sent {len(block)} bytes.", Glitch)
        codes = np.frombuffer(block, "<u2").astype(float)
        if (codes == HOLE).any():
            raise self.error(f"has no data for part of channel {channel}'s record. Check its trigger.")
        return Sweep(
            volts=(codes - about.y_reference) * about.y_increment + about.y_origin,
            start=about.x_origin - about.x_reference * about.x_increment,
            interval=about.x_increment,
            clipped=bool(codes.min() <= LOWEST_CODE or codes.max() >= HIGHEST_CODE),
        )


def _preamble(reply: str) -> Preamble:
    fields = [parse_float(field) for field in reply.split(",")]
    if len(fields) != len(Preamble._fields) or not np.isfinite(fields).all():
        raise ValueError("expected ten numbers")
    about = Preamble(*fields)
    if about.format != WORD or about.type == PEAK_DETECT or min(about.points, about.x_increment) <= 0:
        raise ValueError("expected a plain record of words")
    return about
