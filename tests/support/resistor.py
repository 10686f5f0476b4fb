"""Runs of the plugin in resistor_lab.py, whose true value is 100.02 ohm."""

from pathlib import Path

import metrobench

PLUGIN = Path(__file__).with_name("resistor_lab.py")
CONFIG = {
    "procedure": "resistor",
    "plugins": PLUGIN,
    "lab": "My Lab",
    "artefact": {"name": "R-100", "serial": "7"},
    "instruments": {"meter": {"driver": "keysight-34465a", "address": "GPIB0::22::INSTR"}},
    "settings": {"repeats": 6},
    "analysis": {
        "model": "R = reading + e",
        "results": {"R": "ohm"},
        "inputs": {"e": {"value": "0 ohm", "u": "1 mohm"}},
    },
    "simulation": {"values": {"R": {"value": "100.02 ohm", "u": 0}}},
}
OTHER_RESISTOR = {"simulation.values.slips": "other-resistor"}


def run(overrides=None, out="run.h5", **options):
    return metrobench.run(CONFIG, sim=True, seed=1, out=out, overrides=overrides or {}, **options)[0]


def analyze(overrides=None, file="run.h5", **options):
    return metrobench.analyze(file, plugins=[PLUGIN], overrides=overrides or {}, **options)[0]
