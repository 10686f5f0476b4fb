"""Keysight (Agilent) E4980A and E4980AL LCR meters. The limits are those without option 001."""

import re

from metrobench.extend import Choice, Number, Stepped, Switch

from ._hp_lcr import FUNCTIONS, Aperture, HpLcrMeter

# The highest frequency of an E4980AL, by its option.
FREQUENCY_OPTIONS = {"030": 300e3, "032": 300e3, "050": 500e3, "052": 500e3}


class KeysightE4980A(HpLcrMeter):
    name = "keysight-e4980a"
    title = "Keysight E4980A"
    models = ("E4980A", "E4980AL")
    model_limits = {"E4980AL": {"frequency": Number(":FREQ", "Hz", 20, 1e6), "has_frequency_options": True}}
    has_frequency_options = False

    function = Choice(":FUNC:IMP", FUNCTIONS)
    frequency = Number(":FREQ", "Hz", 20, 2e6)
    voltage = Number(":VOLT:LEV", "V", 0, 2)
    current = Number(":CURR:LEV", "A", 0, 20e-3)
    level_control = Switch(":AMPL:ALC", "ON", "OFF")
    aperture = Aperture(":APER", most_averages=256)
    automatic_range = Switch(":FUNC:IMP:RANG:AUTO")
    range = Stepped(":FUNC:IMP:RANG", "ohm", (1, 10, 100, 300, 1e3, 3e3, 10e3, 30e3, 100e3))
    bias = Switch(":BIAS:STAT")
    open_correction = Switch(":CORR:OPEN:STAT")
    short_correction = Switch(":CORR:SHOR:STAT")
    load_correction = Switch(":CORR:LOAD:STAT")
    cable_length = Stepped(":CORR:LENG", "m", (0, 1, 2, 4))

    single_readings = (":DISP:PAGE MEAS", ":FORM ASC", ":FORM:ASC:LONG ON", ":TRIG:SOUR BUS", ":INIT:CONT ON")
    plain_values = (":FUNC:DEV1:MODE OFF", ":FUNC:DEV2:MODE OFF", ":TRIG:DEL 0", ":TRIG:TDEL 0")
    trigger = ":TRIG:IMM"
    fetch = ":FETC:IMP:FORM?"
    error_query = ":SYST:ERR?"

    faults = {-1: "no-data", 1: "overload", 3: "source-overload", 4: "level-not-held"}
    seconds_per_reading = {"short": 0.02, "medium": 0.11, "long": 0.24}

    def read_installed_options(self) -> None:
        if not self.has_frequency_options:
            return
        for option in self.ask("*OPT?", lambda reply: re.findall("[0-9]+", reply)):
            if option in FREQUENCY_OPTIONS:
                frequency = Number(":FREQ", "Hz", 20, FREQUENCY_OPTIONS[option])
                self.use_limits(title=f"Keysight E4980AL with option {option}", frequency=frequency)
