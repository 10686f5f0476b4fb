"""HP (Agilent) 4284A LCR meter. The limits are those without the power option."""

from metrobench.extend import Choice, Number, Stepped, Switch

from ._hp_lcr import FUNCTIONS, Aperture, HpLcrMeter


class Hp4284A(HpLcrMeter):
    name = "hp-4284a"
    title = "HP 4284A"
    models = ("4284A",)

    function = Choice("FUNC:IMP", FUNCTIONS)
    frequency = Number("FREQ", "Hz", 20, 1e6, rounding=0.05)  # it takes the nearest of its fixed frequencies
    voltage = Number("VOLT:LEV", "V", 5e-3, 2)  # cannot go to zero
    current = Number("CURR:LEV", "A", 50e-6, 20e-3)
    level_control = Switch("AMPL:ALC", "ON", "OFF")
    aperture = Aperture("APER", most_averages=128)
    automatic_range = Switch("FUNC:IMP:RANG:AUTO")
    range = Stepped("FUNC:IMP:RANG", "ohm", (1, 10, 100, 300, 1e3, 3e3, 10e3, 30e3, 100e3))
    bias = Switch("BIAS:STAT")
    open_correction = Switch("CORR:OPEN:STAT")
    short_correction = Switch("CORR:SHOR:STAT")
    load_correction = Switch("CORR:LOAD:STAT")
    cable_length = Stepped("CORR:LENG", "m", (0, 1, 2, 4))

    single_readings = ("DISP:PAGE MEAS", "FORM ASC", "TRIG:SOUR BUS", "INIT:CONT ON")
    plain_values = ("FUNC:DEV1:MODE OFF", "FUNC:DEV2:MODE OFF", "TRIG:DEL 0")
    trigger = "TRIG:IMM"
    fetch = "FETCH?"

    faults = {-1: "no-data", 1: "overload", 2: "converter-fault", 3: "source-overload", 4: "level-not-held"}
    seconds_per_reading = {"short": 0.04, "medium": 0.19, "long": 0.83}
