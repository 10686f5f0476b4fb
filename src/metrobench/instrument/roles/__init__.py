"""What a procedure may ask of an instrument, whichever model fills the role."""

from metrobench.instrument.roles.meters import (
    AmbientMonitor,
    Counter,
    LcrMeter,
    LcrSetup,
    Ohmmeter,
    Voltmeter,
    read_together,
)
from metrobench.instrument.roles.sources import AcDcSwitch, Amplifier, OverLimit, Source
from metrobench.instrument.roles.waveforms import Digitiser, PowerAnalyser, Sweep, WaveformGenerator

__all__ = [
    "AcDcSwitch",
    "AmbientMonitor",
    "Amplifier",
    "Counter",
    "Digitiser",
    "LcrMeter",
    "LcrSetup",
    "Ohmmeter",
    "OverLimit",
    "PowerAnalyser",
    "Source",
    "Sweep",
    "Voltmeter",
    "WaveformGenerator",
    "read_together",
]
