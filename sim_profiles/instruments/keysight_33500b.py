"""The Keysight 33522B: its waveform memory, four digits, offset and limits, and the load that it expects."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from metrobench.extend import Rejected, SimulatedInstrument, Terminals

MEMORY = 1_000_000  # points
SINE = np.sin(np.linspace(0, 2 * np.pi, 1000, endpoint=False))


class SimulatedKeysight33500B(SimulatedInstrument):
    name = "keysight-33500b"
    profile = Path(__file__).with_name("keysight_33500b.yaml")
    terminals: Terminals.WaveformLoad
    left_on = ("SOUR1:AM:STAT ON", "SOUR1:VOLT:OFFS 0.5", "SOUR1:DATA:ARB:DAC MB1,0,1,2,3,4,5,6,7")

    def power_on(self) -> None:
        self._waveforms: dict[str, NDArray[np.float64]] = {}

    def output_is_on(self) -> bool:
        return bool(self["output"] != "0")

    def before(self, message: str) -> None:
        command, _, argument = message.partition(" ")
        if command == "SOUR1:FUNC:ARB" and argument not in self._waveforms:
            raise Rejected("range_error")
        if command == "SOUR1:DATA:ARB:DAC":
            name, *codes = argument.split(",")
            if name in self._waveforms:
                raise Rejected("exists")
            if len(codes) + sum(map(len, self._waveforms.values())) > MEMORY:
                raise Rejected("memory_full")
            period = np.array(codes, float)
            if not 8 <= len(period) <= 65536 or np.abs(period).max() > 32767:
                raise Rejected("range_error")
            self._waveforms[name] = period / (np.ptp(period) / 2)

    def after(self, message: str) -> None:
        if message.endswith("?"):
            return
        if message == "SOUR1:DATA:VOL:CLE":
            self._waveforms.clear()
        if self["load"] == "INF":
            self["load"] = "+9.900000000000000E+37"
        for setting in ("amplitude", "offset"):
            self[setting] = float(f"{self[setting]:.4g}")
        room = self["high"] - abs(self["offset"])
        if self["limited"] == "1" and self["amplitude"] / 2 > room * 1.001:
            self["amplitude"] = max(0.002, 2 * room)
            self.queue_error("range_error")
        volts = 0.0
        if self["output"] == "1":
            volts = self["amplitude"] / 2 * (1 if float(self["load"]) > 1e37 else 2)
            if self["modulated"] == "1":  # the carrier leaves room for the peaks
                volts /= 2
        period = self._waveforms.get(self["selected"])
        if self["function"] == "ARB" and period is not None:
            frequency = self["sample_rate"] / len(period)
        else:
            period, frequency = SINE, 1000.0
        offset = self["offset"] / (self["amplitude"] / 2)
        self.terminals.play(period + offset if offset else period, volts, frequency)
