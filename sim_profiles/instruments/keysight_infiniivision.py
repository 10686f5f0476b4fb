"""An InfiniiVision oscilloscope: its own time base, its bits and noise, clipping, and binary blocks."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from metrobench.extend import Rejected, SimulatedInstrument, Terminals

from .range_gains import range_gain

TYPES = ("NORM", "PEAK", "AVER", "HRES")
FORMATS = {"BYTE": 0, "WORD": 1, "ASC": 4}
BITS = {"NORM": 8, "PEAK": 8, "AVER": 12, "HRES": 12}
NOISE = {"NORM": 3e-3, "PEAK": 3e-3, "AVER": 1e-3, "HRES": 2e-4}  # of the screen's height
OFFSET = 0.003
RECORD_LENGTH = 0.96  # of what was asked for
TRANSFER_TIME = 0.1
DIVISIONS = {":CHAN": 8, ":TIM:": 10}
SUBSYSTEMS = {
    ":TIM?": ("MODE", "REF", "MAIN:RANG", "POS"),
    **{f":CHAN{n}?": ("RANG", "OFFS", "COUP", "DISP", "BWL", "INV", "PROB") for n in range(1, 5)},
}


class _Record(NamedTuple):
    codes: NDArray[np.uint16]
    kind: int
    interval: float
    start: float
    screen: float
    centre: float


class SimulatedKeysightInfiniiVision(SimulatedInstrument):
    name = "keysight-infiniivision"
    profile = Path(__file__).with_name("keysight_infiniivision.yaml")
    terminals: Terminals.Waveforms
    left_on = (":CHAN1:INV 1", ":CHAN2:PROB 10")

    def power_on(self) -> None:
        self._records: dict[str, _Record] = {}
        self._armed = self._abandoned = False

    def leave_carelessly(self) -> None:
        super().leave_carelessly()
        self._abandoned = True  # in a :DIG whose trigger never came

    def device_clear(self) -> None:
        self._abandoned = False

    def before(self, message: str) -> None:
        if self._abandoned:
            raise Rejected("waits for ever")
        if message == "*OPC?" and self._armed:
            self._armed = False
            raise Rejected("waits for ever")

    def after(self, message: str) -> None:
        header, _, argument = message.partition(" ")
        if header.endswith(":SCAL"):
            self[header.replace("SCAL", "RANG")] = max(float(argument) * DIVISIONS[header[:5]], 1e-6)
        elif header == ":AUT":
            self._autoscale()
        if header in (":DIG", ":SING", ":RUN"):
            self._acquire()
        elif header == ":SYST:PRES":
            self.reset()
        elif header.endswith((":RANG", ":SCAL", ":AUT")):
            self["span"] = float(f"{self['span']:.3g}")
            for n in (1, 2):
                screen = float(f"{self[f'range_{n}']:.3g}")
                self[f"range_{n}"] = float(
                    np.clip(screen, 0.016 * self[f"probe_{n}"], 40 * self[f"probe_{n}"])
                )

    def answer(self, message: str) -> str | None:
        if message in SUBSYSTEMS:
            path = message.replace("?", ":")
            settings = ((name, self[path + name.removeprefix("MAIN:")]) for name in SUBSYSTEMS[message])
            return path + ";".join(f"{name} {value}" for name, value in settings)
        if message.endswith(":SCAL?"):
            return f"{self[message.replace('SCAL?', 'RANG')] / DIVISIONS[message[:5]]:+.6E}"
        if message not in (":WAV:PRE?", ":WAV:DATA?"):
            return None
        if self["source"] not in self._records:
            raise Rejected("range_error")
        record, form = self._records[self["source"]], self["WAV:FORM"]
        levels = 256 if form == "BYTE" else 65536
        middle = levels // 2 if self["WAV:UNS"] == "1" else 0
        if message == ":WAV:PRE?":
            return (
                f"{FORMATS[form]:+d},{record.kind:+d},{len(record.codes):+d},+1,{record.interval:+.8E},"
                f"{record.start:+.8E},+0,{record.screen / levels:+.8E},{record.centre:+.8E},{middle:+d}"
            )
        from_middle = record.codes.astype(int) // (65536 // levels) - levels // 2
        if form == "ASC":
            data = ",".join(f"{volts: .6e}" for volts in from_middle * record.screen / levels + record.centre)
        else:
            kind = "u1" if form == "BYTE" else "<u2" if self["WAV:BYT"] == "LSBF" else ">u2"
            data = ((from_middle + middle) % levels).astype(kind).tobytes().decode("latin-1")
        return f"#8{len(data):08d}{data}"

    def _autoscale(self) -> None:
        """Two periods across the screen, and each signal on two thirds of its height."""
        if signals := self.terminals.signals():
            self["span"] = min(2 / signals[0], 500)
            for n, period in enumerate(signals[1], 1):
                self[f"range_{n}"] = float(np.clip(3 * np.abs(period).max(), 0.0016, 40000))

    def _acquire(self) -> None:
        from scipy.ndimage import map_coordinates  # slow to import, and every simulated run loads this file

        self._records.clear()
        signals = self.terminals.signals()
        if signals is None:
            self._armed = True
            return
        (frequency, periods), count = signals, int(RECORD_LENGTH * self["points"])
        start = self["TIM:POS"] - self["span"] * {"LEFT": 0.1, "CENT": 0.5, "RIGH": 0.9}[self["TIM:REF"]]
        interval = float(f"{self['span'] / count:.8E}")
        places = (start + interval * np.arange(count)) * frequency % 1 * periods.shape[1]
        for n, period in enumerate(periods, 1):
            screen, step = self[f"range_{n}"], 1 << 16 - BITS[self["acquisition"]]
            centre, seen = self[f"CHAN{n}:OFFS"], period - period.mean() * (self[f"CHAN{n}:COUP"] == "AC")
            fraction = map_coordinates(seen, [places], mode="grid-wrap") / screen
            fraction *= range_gain(self.terminals, n, screen) * (-1 if self[f"inverted_{n}"] == "1" else 1)
            fraction += OFFSET - centre / screen + NOISE[self["acquisition"]] * self.terminals.noise(count)
            codes = np.clip(step * np.rint((0.5 + fraction) * 65536 / step), 0x0100, 0xFF00).astype("<u2")
            kind = TYPES.index(self["acquisition"])
            self._records[f"CHAN{n}"] = _Record(codes, kind, interval, start, screen, centre)
        self.spend(self["span"] + TRANSFER_TIME)
