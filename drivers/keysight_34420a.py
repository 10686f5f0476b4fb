"""Keysight (HP) 34420A nanovoltmeter, channel 1."""

from typing import Annotated, Any

from metrobench.extend import In, Port, Section, Stepped, Switch

from ._scpi_voltmeter import ScpiVoltmeter


class Keysight34420A(ScpiVoltmeter):
    name = "keysight-34420a"
    title = "Keysight 34420A"
    models = ("34420A",)
    port = Port(data_bits=7, parity="even", stop_bits=2, flow_control="dtr_dsr")
    remote_on_serial = "SYST:REM"

    class Options(Section):
        nplc: Annotated[float, In("", above=0)] = 10

    range = Stepped("SENS:VOLT:RANG", "V", (0.001, 0.01, 0.1, 1, 10, 100))
    nplc = Stepped("SENS:VOLT:DC:NPLC", "", (0.02, 0.2, 1, 2, 10, 20, 100, 200))
    filter = Switch("INP:FILT:STAT", "ON", "OFF")
    null = Switch("SENS:VOLT:DC:NULL:STAT", "ON", "OFF")

    # The reset also ends any ohms function, which would send a current through a thermocouple.
    single_readings = ("*RST", "SENS:FUNC 'VOLT'", "ROUT:TERM FRON1")
    read = "READ?"

    def _settings(self) -> dict[str, Any]:
        return {"nplc": self.options.nplc, "filter": False, "null": False}
