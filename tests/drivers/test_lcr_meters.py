from dataclasses import replace

import pytest
from metrobench.drivers.hp_4284a import Hp4284A
from metrobench.drivers.keysight_e4980a import KeysightE4980A

from metrobench import InstrumentError
from metrobench.instrument.driver import SettingRefused
from metrobench.instrument.roles import LcrSetup
from metrobench.reading import Reading
from metrobench.testing import transcript

SETUP = LcrSetup(
    function="Ls-Rs",
    frequency=1000.0,
    source="current",
    level=0.001,
    level_control=True,
    speed="long",
    averages=4,
    cable_length=1.0,
)
NO_ERROR = '+0,"No error"'
E_OK, HP_OK = (":SYST:ERR?", NO_ERROR), ("SYST:ERR?", NO_ERROR)

# fmt: off
E4980A_SAFE = [
    ":BIAS:STAT 0", ":AMPL:ALC OFF", ":VOLT:LEV 0.0", E_OK,
    (":BIAS:STAT?", "0"), (":VOLT:LEV?", "+0.00000E+00"),
]
E4980A_CONFIGURE = [
    *E4980A_SAFE,
    ":DISP:PAGE MEAS", E_OK, ":FORM ASC", E_OK, ":FORM:ASC:LONG ON", E_OK,
    ":TRIG:SOUR BUS", E_OK, ":INIT:CONT ON", E_OK,
    ":FUNC:DEV1:MODE OFF", E_OK, ":FUNC:DEV2:MODE OFF", E_OK, ":TRIG:DEL 0", E_OK, ":TRIG:TDEL 0", E_OK,
    ":CORR:LOAD:STAT 0", E_OK, (":CORR:LOAD:STAT?", "0"),
    ":FUNC:IMP:RANG:AUTO 1", E_OK, (":FUNC:IMP:RANG:AUTO?", "1"),
    ":FUNC:IMP LSRS", E_OK, (":FUNC:IMP?", "LSRS"),
    ":FREQ 1000.0", E_OK, (":FREQ?", "+1.00000E+03"),
    ":APER LONG,4", E_OK, (":APER?", "LONG,+4"),
    ":CORR:LENG 1.0", E_OK, (":CORR:LENG?", "+1"),
    ":CORR:OPEN:STAT 0", E_OK, (":CORR:OPEN:STAT?", "0"),
    ":CORR:SHOR:STAT 0", E_OK, (":CORR:SHOR:STAT?", "0"),
]
HP4284A_SAFE = [
    "BIAS:STAT 0", "AMPL:ALC OFF", "VOLT:LEV 0.005", HP_OK,
    ("BIAS:STAT?", "0"), ("VOLT:LEV?", "+5.00000E-03"),
]
HP4284A_CONFIGURE = [
    *HP4284A_SAFE,
    "DISP:PAGE MEAS", HP_OK, "FORM ASC", HP_OK, "TRIG:SOUR BUS", HP_OK, "INIT:CONT ON", HP_OK,
    "FUNC:DEV1:MODE OFF", HP_OK, "FUNC:DEV2:MODE OFF", HP_OK, "TRIG:DEL 0", HP_OK,
    "CORR:LOAD:STAT 0", HP_OK, ("CORR:LOAD:STAT?", "0"),
    "FUNC:IMP:RANG:AUTO 1", HP_OK, ("FUNC:IMP:RANG:AUTO?", "1"),
    "FUNC:IMP LSRS", HP_OK, ("FUNC:IMP?", "LSRS"),
    "FREQ 1000.0", HP_OK, ("FREQ?", "+1.00000E+03"),
    "APER LONG,4", HP_OK, ("APER?", "LONG,4"),
    "CORR:LENG 1.0", HP_OK, ("CORR:LENG?", "1"),
    "CORR:OPEN:STAT 0", HP_OK, ("CORR:OPEN:STAT?", "0"),
    "CORR:SHOR:STAT 0", HP_OK, ("CORR:SHOR:STAT?", "0"),
]
E4980A_WHOLE = [
    ("*IDN?", "Agilent Technologies,E4980A,MY46000000,B.07.03"),
    (":SYST:ERR?", '-113,"Undefined header"'), E_OK,
    *E4980A_CONFIGURE,
    ":CURR:LEV 0.001", E_OK, (":CURR:LEV?", "+1.00000E-03"), ":AMPL:ALC ON", E_OK, (":AMPL:ALC?", "1"),
    ":TRIG:IMM", (":FETC:IMP:FORM?", "+1.000557912E-01,+8.290012345E+01,+0"), E_OK,
    (":FUNC:IMP:RANG?", "+3.00000E+02"), ":FUNC:IMP:RANG 300.0", E_OK, (":FUNC:IMP:RANG?", "+3.00000E+02"),
    ":FUNC:IMP:RANG:AUTO 0", E_OK, (":FUNC:IMP:RANG:AUTO?", "0"),
    *E4980A_SAFE,
]
HP4284A_WHOLE = [
    ("*IDN?", "HEWLETT-PACKARD,4284A,0,REV01.20"), HP_OK,
    *HP4284A_CONFIGURE,
    "CURR:LEV 0.001", HP_OK, ("CURR:LEV?", "+1.00000E-03"), "AMPL:ALC ON", HP_OK, ("AMPL:ALC?", "1"),
    "TRIG:IMM", ("FETCH?", "+1.00056E-01,+8.29001E+01,+0"), HP_OK,
    ("FUNC:IMP:RANG?", "300"), "FUNC:IMP:RANG 300.0", HP_OK, ("FUNC:IMP:RANG?", "300"),
    "FUNC:IMP:RANG:AUTO 0", HP_OK, ("FUNC:IMP:RANG:AUTO?", "0"),
    *HP4284A_SAFE,
]
# fmt: on


@pytest.mark.parametrize(
    ("model", "script", "serial", "henries", "ohms"),
    [
        (KeysightE4980A, E4980A_WHOLE, "MY46000000", 0.1000557912, 82.90012345),
        (Hp4284A, HP4284A_WHOLE, "", 0.100056, 82.9001),
    ],
)
def test_a_measurement_from_connecting_to_the_safe_state(model, script, serial, henries, ohms):
    with transcript(model, *script) as meter:
        assert meter.connect().serial == serial
        assert meter.configure(SETUP) == Reading(1000, "Hz")
        assert meter.signal_on() == Reading(0.001, "A")
        assert meter.measure() == (Reading(henries, "H"), Reading(ohms, "ohm"))
        meter.hold_range()
        meter.make_safe()


@pytest.mark.parametrize(
    ("reply", "flags"),
    [
        ("-1.00012E-10,+2.30000E-05,+0,+10", ()),
        ("+9.90000E+37,+9.90000E+37,-1", ("no-data",)),
        ("+9.90000E+37,+9.90000E+37,+1", ("overload",)),
        ("+1.00012E-01,+8.29000E+01,+2", ("converter-fault",)),
        ("+1.00012E-01,+8.29000E+01,+3", ("source-overload",)),
        ("+1.00012E-01,+8.29000E+01,+4", ("level-not-held",)),
        ("+1.00012E-01,+8.29000E+01,+7", ("status-7",)),
        ("-9.90000E+37,+9.90000E+37,+0", ("overload",)),
        ("NAN,NAN,+0", ("not-a-number",)),
    ],
)
def test_status_and_overload_make_a_reading_invalid(reply, flags):
    with transcript(Hp4284A, *HP4284A_CONFIGURE, "TRIG:IMM", ("FETCH?", reply), HP_OK) as meter:
        meter.configure(SETUP)
        assert [(each.flags, each.valid) for each in meter.measure()] == [(flags, not flags)] * 2


@pytest.mark.parametrize("reply", ["+1.00012E-01,+8.29", "", "+1.0#012E-01,+8.29000E+01,+0"])
def test_a_garbled_reading_is_an_error(reply):
    with transcript(KeysightE4980A, *E4980A_CONFIGURE, ":TRIG:IMM", (":FETC:IMP:FORM?", reply)) as meter:
        meter.configure(SETUP)
        with pytest.raises(InstrumentError, match="not understood"):
            meter.measure()


def test_every_digit_is_sent_and_the_read_back_is_reported():
    seen = []
    with transcript(Hp4284A, "FREQ 1591.5494309189535", HP_OK, ("FREQ?", "+1.59574E+03")) as meter:
        meter.on_setting = lambda *setting: seen.append(setting)
        meter.apply(frequency=1591.5494309189535)
    assert seen == [("frequency", 1591.5494309189535, 1595.74, "Hz")]


def test_a_setting_that_did_not_take_is_an_error():
    with (
        transcript(Hp4284A, "CURR:LEV 0.001", HP_OK, ("CURR:LEV?", "+1.00000E-02")) as meter,
        pytest.raises(InstrumentError, match=r"reports 0\.01"),
    ):
        meter.apply(current=0.001)


def test_one_refused_setting_stops_the_whole_setup():
    with transcript(KeysightE4980A) as meter, pytest.raises(SettingRefused, match=r"0 to 0\.02 A"):
        meter.configure(replace(SETUP, level=0.1))


def test_a_meter_that_stays_on_is_not_called_safe():
    with (
        transcript(KeysightE4980A, *E4980A_SAFE[:-1], (":VOLT:LEV?", "+1.00000E+00")) as meter,
        pytest.raises(InstrumentError, match="did not switch off"),
    ):
        meter.make_safe()
