"""The Keysight 34465A as an ohmmeter: its ranges, noise, null, scaling and integration time."""

import math
from pathlib import Path

from metrobench.extend import Terminals

from .triggering import OVER_RANGE, OVERLOAD, KeysightMultimeter

NOISE = 2e-6  # of the range, in one line cycle
OHMS = (100, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9)


class SimulatedKeysight34465A(KeysightMultimeter):
    name = "keysight-34465a"
    profile = Path(__file__).with_name("keysight_34465a.yaml")
    terminals: Terminals.Resistor
    ranges = {"VOLT": (0.1, 1, 10, 100, 1000), "RES": OHMS, "FRES": OHMS}
    resolutions = {0.02: 3e-6, 0.06: 1.5e-6, 0.2: 7e-7, 1: 3e-7, 10: 1e-7, 100: 3e-8}
    left_on = (
        *("SENS:FRES:NULL:VAL 0.2", "SENS:FRES:NULL:STAT ON"),
        *("CALC:SCAL:GAIN 1.001", "CALC:SCAL:STAT ON", "TRIG:COUN 2", "SAMP:COUN 3"),
    )

    def after(self, message: str) -> None:
        super().after(message)
        header = message.partition(" ")[0]
        if header == "DISP:TEXT:CLE":
            self["DISP:TEXT"] = '""'
        elif header.endswith((":APER", ":NPLC")):
            self[f"{header[:-5]}:APER:ENAB"] = "1" if header.endswith(":APER") else "0"

    def take_reading(self) -> float:
        function = self.function
        if function not in self.ranges:
            return 0.0  # a sensor gives no voltage or current of its own
        nplc = (
            50 * self[f"{function}:APER"]
            if self[f"{function}:APER:ENAB"] == "1"
            else self[f"{function}:NPLC"]
        )
        self.spend(nplc / 50 * (4 if self["offset_compensation"] == "1" else 2))
        noise = self.terminals.noise() * NOISE
        true = 0.0 if function == "VOLT" else self.terminals.resistance()
        full_scale = self.full_scale(true)
        value = true + noise * full_scale / math.sqrt(nplc)
        if value > OVER_RANGE * full_scale:
            return OVERLOAD
        if self[f"{function}:NULL"] == "1":
            value -= self[f"{function}:NULL:VAL"]
        if self["scaling"] == "1":
            value = value * self["gain"] + self["CALC:SCAL:OFFS"]
        return value
