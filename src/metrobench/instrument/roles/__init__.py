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

__all__ = [
    "AcDcSwitch",
    "AmbientMonitor",
    "Amplifier",
    "Counter",
    "LcrMeter",
    "LcrSetup",
    "Ohmmeter",
    "OverLimit",
    "Source",
    "Voltmeter",
    "read_together",
]
