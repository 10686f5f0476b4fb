"""An InfiniiVision oscilloscope: its own time base, its bits and noise, clipping, and binary blocks."""

from pathlib import Path

import numpy as np

from metrobench.extend import Rejected, SimulatedInstrument, Terminals

from .range_gains import range_gain

BITS = {"NORM": 8, "HRES": 12}
NOISE = {"NORM": 3e-3, "HRES": 2e-4}  # of the screen's height
OFFSET = 0.003
RECORD_LENGTH = 0.96  # of what was asked for
TRANSFER_TIME = 0.1


class SimulatedKeysightInfiniiVision(SimulatedInstrument):
    name = "keysight-infiniivision"
    profile = Path(__file__).with_name("keysight_infiniivision.yaml")
    terminals: Terminals.Waveforms
    left_on = (":CHAN1:INV 1", ":CHAN2:PROB 10")

    def power_on(self) -> None:
        self._records: dict[str, tuple[str, bytes]] = {}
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
        if message.startswith(":DIG"):
            self._acquire()
        elif ":RANG " in message:
            self["span"] = float(f"{self['span']:.3g}")
            for n in (1, 2):
                screen = float(f"{self[f'range_{n}']:.3g}")
                self[f"range_{n}"] = float(
                    np.clip(screen, 0.016 * self[f"probe_{n}"], 40 * self[f"probe_{n}"])
                )

    def answer(self, message: str) -> str | None:
        if message not in (":WAV:PRE?", ":WAV:DATA?"):
            return None
        if self["source"] not in self._records:
            raise Rejected("range_error")
        preamble, data = self._records[self["source"]]
        return preamble if message == ":WAV:PRE?" else f"#8{len(data):08d}{data.decode('latin-1')}"

    def _acquire(self) -> None:
        from scipy.ndimage import map_coordinates  # slow to import, and every simulated run loads this file

        self._records.clear()
        signals = self.terminals.signals()
        if signals is None:
            self._armed = True
            return
        (frequency, periods), count = signals, int(RECORD_LENGTH * self["points"])
        start, interval = -self["span"] / 2, float(f"{self['span'] / count:.8E}")
        places = (start + interval * np.arange(count)) * frequency % 1 * periods.shape[1]
        for n, period in enumerate(periods, 1):
            screen, step = self[f"range_{n}"], 1 << 16 - BITS[self["acquisition"]]
            fraction = map_coordinates(period, [places], mode="grid-wrap") / screen
            fraction *= range_gain(self.terminals, n, screen) * (-1 if self[f"inverted_{n}"] == "1" else 1)
            fraction += OFFSET + NOISE[self["acquisition"]] * self.terminals.noise(count)
            codes = np.clip(step * np.rint((0.5 + fraction) * 65536 / step), 0x0100, 0xFF00).astype("<u2")
            preamble = (
                f"+1,+3,+{count},+1,{interval:+.8E},{start:+.8E},+0,{screen / 65536:+.8E},+0.0E+00,+32768"
            )
            self._records[f"CHANNEL{n}"] = preamble, codes.tobytes()
        self.spend(self["span"] + TRANSFER_TIME)
