"""What a procedure may ask of an instrument, whichever model fills the role."""

from metrobench.instrument.roles.impedance import CapacitanceBridge, LcrMeter, LcrSetup, Scanner
from metrobench.instrument.roles.meters import (
    AcVoltmeter,
    AmbientMonitor,
    Balance,
    Counter,
    Ohmmeter,
    Voltmeter,
    read_together,
)
from metrobench.instrument.roles.sources import AcDcSwitch, Amplifier, OverLimit, Source
from metrobench.instrument.roles.waveforms import Digitiser, PowerAnalyser, Sweep, WaveformGenerator

ROLES = (
    AcDcSwitch,
    AcVoltmeter,
    AmbientMonitor,
    Amplifier,
    Balance,
    CapacitanceBridge,
    Counter,
    Digitiser,
    LcrMeter,
    Ohmmeter,
    PowerAnalyser,
    Scanner,
    Source,
    Voltmeter,
    WaveformGenerator,
)

_WITH_OUTPUT = (AcDcSwitch, Amplifier, CapacitanceBridge, LcrMeter, Scanner, Source, WaveformGenerator)


def has_output(driver: object) -> bool:
    """Whether it can drive a standard. A lab's own role may, for all that is known."""
    return isinstance(driver, _WITH_OUTPUT) or not isinstance(driver, ROLES)


__all__ = [
    "ROLES",
    "AcDcSwitch",
    "AcVoltmeter",
    "AmbientMonitor",
    "Amplifier",
    "Balance",
    "CapacitanceBridge",
    "Counter",
    "Digitiser",
    "LcrMeter",
    "LcrSetup",
    "Ohmmeter",
    "OverLimit",
    "PowerAnalyser",
    "Scanner",
    "Source",
    "Sweep",
    "Voltmeter",
    "WaveformGenerator",
    "has_output",
    "read_together",
]
