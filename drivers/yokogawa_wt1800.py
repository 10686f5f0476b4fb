"""Yokogawa WT1800 and WT1800E power analysers, element 1."""

import re
from typing import Annotated, Literal

from metrobench.extend import In, Section, Stepped, as_typed

from ._yokogawa_wt import ITEMS, YokogawaWT

CURRENT_RANGES = {
    "5 A": [0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5],
    "50 A": [1.0, 2, 5, 10, 20, 50],
}


class YokogawaWT1800(YokogawaWT):
    name = "yokogawa-wt1800"
    title = "Yokogawa WT1800"
    models = ("WT1800",)

    class Options(Section):
        update: Annotated[float, In("s")] = as_typed("0.5 s")
        harmonics: bool = False  # whether it has the option /G5 or /G6
        element: Literal["5 A", "50 A"] = "50 A"

    update = Stepped(":RATE", "s", (0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20))
    voltage_range = Stepped(
        ":INP:VOLT:RANG:ELEM1", "V", (1.5, 3, 6, 10, 15, 30, 60, 100, 150, 300, 600, 1000)
    )
    current_range = Stepped(":INP:CURR:RANG:ELEM1", "A", {*CURRENT_RANGES["5 A"], *CURRENT_RANGES["50 A"]})

    inputs = (":INP:SYNC:ELEM1 U1", ":INP:FILT:LINE:ELEM1 OFF")
    items = ("URMS", "IRMS", *ITEMS[2:], "UMN")

    @classmethod
    def match_model(cls, field: str) -> str | None:
        """It gives the number of its elements, and their kinds: WT1806E-5A3-50A3."""
        return "WT1800" if re.match(r"WT180[0-6]E?\b", field.upper()) else None

    def current_steps(self) -> list[float]:
        return list(CURRENT_RANGES[self.options.element])

    def reading_time(self) -> float:
        return float(2 * self.options.update)

    def _mean_and_rms(self) -> tuple[dict[str, float], dict[str, float]]:
        """It has no modes, and gives both from one update."""
        values = self._fresh()
        return values | {"U": values["UMN"]}, values | {"U": values["URMS"], "I": values["IRMS"]}
