"""Yokogawa WT310 and WT310E power analysers."""

from typing import Annotated

from metrobench.extend import Choice, In, Section, Stepped, as_typed

from ._yokogawa_wt import YokogawaWT


class YokogawaWT310(YokogawaWT):
    name = "yokogawa-wt310"
    title = "Yokogawa WT310"
    models = ("WT310", "WT310E")

    class Options(Section):
        update: Annotated[float, In("s")] = as_typed("0.5 s")

    update = Stepped(":RATE", "s", (0.1, 0.25, 0.5, 1, 2, 5))
    mode = Choice(":INP:MODE", {"rms": "RMS", "mean": "VME"})
    voltage_range = Stepped(":INP:VOLT:RANG", "V", (15, 30, 60, 150, 300, 600))
    current_range = Stepped(":INP:CURR:RANG", "A", (0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20))

    command_set = (":SYST:COMM:COMM WT300",)
    inputs = (":INP:SYNC VOLT", ":INP:FILT:LINE OFF")
