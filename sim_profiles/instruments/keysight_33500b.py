"""The Keysight 33522B: its waveform memory, four digits, offset and limits, and the load that it expects.

The bench is wired to channel 1. Bursts and sweeps are kept as settings only, and noise plays as 0 V.
"""

import math
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from metrobench.extend import Rejected, SimulatedInstrument, Terminals

ARB_AS_OPTION = ("33509B", "33510B", "33519B", "33520B")  # it is simulated with that option
MEMORY = 1_000_000  # points
INFINITE_LOAD = 9.9e37
LEAST_AMPLITUDE = 0.002
SINE = np.sin(np.linspace(0, 2 * np.pi, 1000, endpoint=False))
PHASE = np.arange(1000) / 1000


class SimulatedKeysight33500B(SimulatedInstrument):
    name = "keysight-33500b"
    profile = Path(__file__).with_name("keysight_33500b.yaml")
    terminals: Terminals.WaveformLoad
    left_on = ("SOUR1:AM:STAT ON", "SOUR1:VOLT:OFFS 0.5", "SOUR1:DATA:ARB:DAC MB1,0,1,2,3,4,5,6,7")

    def power_on(self) -> None:
        self._memories: dict[str, dict[str, NDArray[np.float64]]] = {"SOUR1": {}, "SOUR2": {}}

    def output_is_on(self) -> bool:
        return bool(self["output"] != "0" or self["OUTP2"] != "0")

    def before(self, message: str) -> None:
        header, _, argument = message.partition(" ")
        channel, _, command = header.partition(":")
        if command == "FUNC:ARB" and argument.strip("\"'") not in self._memories[channel]:
            raise Rejected("range_error")
        if command in ("DATA:ARB", "DATA:ARB:DAC"):
            self._store(self._memories[channel], argument, 32767 if command.endswith("DAC") else 1)
        elif command == "DATA:VOL:CLE":
            self._memories[channel].clear()
        elif command in ("VOLT:HIGH", "VOLT:LOW"):
            self._set_level(channel, command, float(argument))
        elif command == "APPL:SIN":
            values = argument.split(",") if argument else []
            if len(values) > 1 and float(values[1]) < LEAST_AMPLITUDE:
                raise Rejected("range_error")
            for setting, value in zip(("FREQ", "VOLT", "VOLT:OFFS"), values, strict=False):
                self[f"{channel}:{setting}"] = value
            self[f"{channel}:FUNC"], self[f"OUTP{channel[-1]}"] = "SIN", "1"

    def answer(self, message: str) -> str | None:
        if message == "*OPT?" and self.model_name in ARB_AS_OPTION:
            return '"ARB"'
        channel, _, command = message.partition(":")
        return (
            f"{self._levels(channel)[command[:-1]]:+.15E}" if command in ("VOLT:HIGH?", "VOLT:LOW?") else None
        )

    def after(self, message: str) -> None:
        if message.endswith("?"):
            return
        load = INFINITE_LOAD if self["load"] == "INF" else float(self["load"])
        self["load"] = f"{load:+.15E}" if load < INFINITE_LOAD else "+9.900000000000000E+37"
        for setting in ("amplitude", "offset"):
            self[setting] = float(f"{self[setting]:.4g}")
        room = self["high"] - abs(self["offset"])
        if self["limited"] == "1" and self["amplitude"] / 2 > room * 1.001:
            self["amplitude"] = max(LEAST_AMPLITUDE, 2 * room)
            self.queue_error("range_error")
        period, frequency = self._shape()
        peak = self._peak(period, load)
        volts = 0.0
        if self["output"] == "1":
            volts = peak * (1 + 50 / load)  # the bench draws no current through its 50 ohms
            if self["modulated"] == "1":  # the carrier leaves room for the peaks
                volts /= 2
        if self["OUTP1:POL"] == "INV":
            period = -period
        offset = self["offset"] / peak
        self.terminals.play(period + offset if offset else period, volts, frequency)

    def _store(self, memory: dict[str, NDArray[np.float64]], arguments: str, largest: float) -> None:
        name, *codes = arguments.split(",")
        name = name.strip("\"' ")
        if name in memory:
            raise Rejected("exists")
        if len(codes) + sum(map(len, memory.values())) > MEMORY:
            raise Rejected("memory_full")
        try:
            period = np.array(codes, float)
        except ValueError:
            raise Rejected("data_type") from None
        if not (8 <= len(period) <= 65536 and np.abs(period).max() <= largest):
            raise Rejected("range_error")
        memory[name] = period / (np.ptp(period) / 2 or largest)

    def _levels(self, channel: str) -> dict[str, float]:
        middle, half = self[f"{channel}:VOLT:OFFS"], self[f"{channel}:VOLT"] / 2
        return {"VOLT:HIGH": middle + half, "VOLT:LOW": middle - half}

    def _set_level(self, channel: str, command: str, volts: float) -> None:
        high, low = (self._levels(channel) | {command: volts}).values()
        if not LEAST_AMPLITUDE <= high - low <= 20:
            raise Rejected("conflict")
        self[f"{channel}:VOLT"], self[f"{channel}:VOLT:OFFS"] = high - low, (high + low) / 2

    def _shape(self) -> tuple[NDArray[np.float64], float]:
        """One period between -1 and 1, and its frequency."""
        function, frequency = self["function"], self["FREQ"]
        stored = self._memories["SOUR1"].get(self["selected"].strip("\"'"))
        if function == "ARB" and stored is not None:
            return stored, self["sample_rate"] / len(stored)
        if function in ("SQU", "PULS"):
            return np.where(self[f"FUNC:{function}:DCYC"] > 100 * PHASE, 1.0, -1.0), frequency
        if function in ("TRI", "RAMP"):
            top = 0.5 if function == "TRI" else self["FUNC:RAMP:SYMM"] / 100
            return np.interp(PHASE, [0, top, 1], [-1, 1, -1]), frequency
        return SINE if function in ("SIN", "ARB") else 0 * SINE, frequency

    def _peak(self, period: NDArray[np.float64], load: float) -> float:
        unit, amplitude = self["VOLT:UNIT"], float(self["amplitude"])
        if unit == "VPP" or not period.any():
            return amplitude / 2
        rms = amplitude if unit == "VRMS" else math.sqrt(min(load, 1e4) * 1e-3 * 10 ** (amplitude / 10))
        return rms / math.sqrt(np.mean(period**2))
