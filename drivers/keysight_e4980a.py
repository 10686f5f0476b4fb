"""Keysight (Agilent) E4980A LCR meter. The limits are those without option 001."""

from metrobench.extend import Choice, Number, Stepped, Switch

from ._hp_lcr import FUNCTIONS, Aperture, HpLcrMeter


class KeysightE4980A(HpLcrMeter):
    name = "keysight-e4980a"
    title = "Keysight E4980A"
    models = ("E4980A",)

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
