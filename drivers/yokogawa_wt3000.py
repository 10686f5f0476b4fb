"""Yokogawa WT3000 and WT3000E power analysers, element 1."""

import re
from typing import Annotated, Literal

from metrobench.extend import Choice, In, Section, Stepped, as_typed

from ._yokogawa_wt import YokogawaWT

CURRENT_RANGES = {
    "30 A": [0.5, 1, 2, 5, 10, 20, 30],
    "2 A": [0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2],
}


class YokogawaWT3000(YokogawaWT):
    name = "yokogawa-wt3000"
    title = "Yokogawa WT3000"
    models = ("WT3000",)

    class Options(Section):
        update: Annotated[float, In("s")] = as_typed("0.5 s")
        harmonics: bool = False  # whether it has the option /G6
        element: Literal["30 A", "2 A"] = "30 A"

    update = Stepped(":RATE", "s", (0.05, 0.1, 0.25, 0.5, 1, 2, 5, 10, 20))
    mode = Choice(":INP:VOLT:MODE:ELEM1", {"rms": "RMS", "mean": "MEAN"})
    voltage_range = Stepped(":INP:VOLT:RANG:ELEM1", "V", (15, 30, 60, 100, 150, 300, 600, 1000))
    current_range = Stepped(":INP:CURR:RANG:ELEM1", "A", {*CURRENT_RANGES["30 A"], *CURRENT_RANGES["2 A"]})

    inputs = (":INP:SYNC:ELEM1 U1", ":INP:FILT:LINE:ELEM1 OFF")

    @classmethod
    def match_model(cls, field: str) -> str | None:
        """It gives its order code."""
        return "WT3000" if re.match("7603|WT300[0-4]", field.upper()) else None

    def current_steps(self) -> list[float]:
        return list(CURRENT_RANGES[self.options.element])
