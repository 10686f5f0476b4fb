"""Keithley 2182A (and 2182) nanovoltmeter, channel 1."""

from typing import Annotated, Any

from metrobench.extend import In, Number, Section, Stepped, Switch

from ._scpi_voltmeter import ScpiVoltmeter


class Keithley2182A(ScpiVoltmeter):
    name = "keithley-2182a"
    title = "Keithley 2182A"
    models = ("MODEL 2182A", "MODEL 2182")

    class Options(Section):
        nplc: Annotated[float, In("", above=0)] = 10

    range = Stepped(":SENS:VOLT:CHAN1:RANG", "V", (0.01, 0.1, 1, 10, 100))
    nplc = Number(":SENS:VOLT:NPLC", "", 0.01, 50)
    analog_filter = Switch(":SENS:VOLT:CHAN1:LPAS:STAT", "ON", "OFF")
    digital_filter = Switch(":SENS:VOLT:CHAN1:DFIL:STAT", "ON", "OFF")  # on after a reset
    relative = Switch(":SENS:VOLT:CHAN1:REF:STAT")
    autozero = Switch(":SYST:AZER:STAT", "ON", "OFF")

    single_readings = ("*RST", ":SENS:FUNC 'VOLT'", ":SENS:CHAN 1")
    read = ":READ?"
    error_query = ":SYST:ERR?"

    def _settings(self) -> dict[str, Any]:
        off = dict.fromkeys(("analog_filter", "digital_filter", "relative"), False)
        return {"nplc": self.options.nplc, **off, "autozero": True}
