"""Yokogawa WT300 and WT300E series power analysers, element 1."""

from typing import Annotated

from metrobench.extend import Choice, In, Section, Stepped, as_typed

from ._yokogawa_wt import YokogawaWT

_HIGH_CURRENT = {"current_range": Stepped(":INP:CURR:RANG", "A", (1, 2, 5, 10, 20, 40))}
_WT330 = {"current_range": Stepped(":INP:CURR:RANG", "A", (0.5, 1, 2, 5, 10, 20))}


class YokogawaWT310(YokogawaWT):
    name = "yokogawa-wt310"
    title = "Yokogawa WT310"
    models = ("WT310", "WT310E", "WT310HC", "WT310EH", "WT330", "WT332", "WT333", "WT332E", "WT333E")
    model_limits = {**dict.fromkeys(models[2:4], _HIGH_CURRENT), **dict.fromkeys(models[4:], _WT330)}
    model_aliases = dict.fromkeys(models[5:], "WT330")

    class Options(Section):
        update: Annotated[float, In("s")] = as_typed("0.5 s")
        harmonics: bool = False  # whether it has the option /G5

    update = Stepped(":RATE", "s", (0.1, 0.25, 0.5, 1, 2, 5))
    mode = Choice(":INP:MODE", {"rms": "RMS", "mean": "VME"})
    voltage_range = Stepped(":INP:VOLT:RANG", "V", (15, 30, 60, 150, 300, 600))
    current_range = Stepped(":INP:CURR:RANG", "A", (0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20))

    command_set = (":SYST:COMM:COMM WT300",)
    inputs = (":INP:SYNC VOLT", ":INP:FILT:LINE OFF")
