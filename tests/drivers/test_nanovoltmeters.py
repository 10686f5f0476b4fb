import pytest
from metrobench.drivers.keithley_182 import Keithley182
from metrobench.drivers.keithley_2182a import Keithley2182A
from metrobench.drivers.keysight_34420a import Keysight34420A

from metrobench import InstrumentError
from metrobench.instrument.driver import SettingRefused
from metrobench.instrument.roles import read_together
from metrobench.reading import Reading
from metrobench.testing import transcript

OK_2182 = (":SYST:ERR?", '0,"No error"')
OK_34420 = ("SYST:ERR?", '+0,"No error"')
OK_182 = ("U1X", "ERR00000000000000000")


def test_2182a_takes_single_unfiltered_readings():
    ok = OK_2182
    # fmt: off
    script = [
        ("*IDN?", "KEITHLEY INSTRUMENTS INC.,MODEL 2182A,1234567,C05  /A02  "), ok,
        "*RST", ok, ":SENS:FUNC 'VOLT'", ok, ":SENS:CHAN 1", ok,
        ":SENS:VOLT:CHAN1:RANG 0.01", ok, (":SENS:VOLT:CHAN1:RANG?", "0.010000"),
        ":SENS:VOLT:NPLC 5.0", ok, (":SENS:VOLT:NPLC?", "5.00"),
        ":SENS:VOLT:CHAN1:LPAS:STAT OFF", ok, (":SENS:VOLT:CHAN1:LPAS:STAT?", "0"),
        ":SENS:VOLT:CHAN1:DFIL:STAT OFF", ok, (":SENS:VOLT:CHAN1:DFIL:STAT?", "0"),
        ":SENS:VOLT:CHAN1:REF:STAT 0", ok, (":SENS:VOLT:CHAN1:REF:STAT?", "0"),
        ":SYST:AZER:STAT ON", ok, (":SYST:AZER:STAT?", "1"),
        (":READ?", "+7.01234567E-03"), ok,
        (":READ?", "+9.9E37"), ok,
    ]
    # fmt: on
    with transcript(Keithley2182A, *script, options={"nplc": "5"}) as meter:
        assert meter.connect().serial == "1234567"
        meter.configure(0.0084)
        assert read_together([meter]) == [Reading(7.01234567e-3, "V")]
        assert read_together([meter]) == [Reading(9.9e37, "V", ("overload",), valid=False)]


def test_34420a_on_a_serial_port():
    ok = OK_34420
    # fmt: off
    script = [
        "SYST:REM", ("*IDN?", "HEWLETT-PACKARD,34420A,0,9.0-5.0-2.0\r"), ok,
        "*RST", ok, "SENS:FUNC 'VOLT'", ok, "ROUT:TERM FRON1", ok,
        "SENS:VOLT:RANG 0.1", ok, ("SENS:VOLT:RANG?", "+1.00000000E-01"),
        "SENS:VOLT:DC:NPLC 10.0", ok, ("SENS:VOLT:DC:NPLC?", "+1.00000000E+01"),
        "INP:FILT:STAT OFF", ok, ("INP:FILT:STAT?", "0"),
        "SENS:VOLT:DC:NULL:STAT OFF", ok, ("SENS:VOLT:DC:NULL:STAT?", "0"),
        ("READ?", "+7.01234500E-03\r"), ok,
    ]
    # fmt: on
    with transcript(Keysight34420A, *script, address="ASRL1::INSTR") as meter:
        assert meter.connect().serial == ""
        meter.configure(0.0121)
        assert read_together([meter]) == [Reading(7.012345e-3, "V")]


def test_182_converts_once_for_each_reading():
    ok = OK_182
    # fmt: off
    script = [
        ("U0X", "182B1F0G0"), ("U2X", "A02"), ok,
        "W0X", ok, "R2X", ok, "B1X", ok, "S2X", ok, "N0X", ok, "Z0X", ok, "F0X", ok, "G1X", ok, "T5X", ok,
        ("U0X", "182B1F0G1"),
        ("X", "NDCV+7.012340E-03\r"), ok,
        ("X", "ODCV+3.000000E-02\r"), ("U1X", "ERR00000100000000000"),
        ("X", "RDCV+1.000000E-06\r"), ok,
    ]
    # fmt: on
    with transcript(Keithley182, *script) as meter:
        meter.connect()
        meter.configure(0.0084)
        assert read_together([meter]) == [Reading(7.01234e-3, "V")]
        assert read_together([meter]) == [Reading(0.03, "V", ("overload",), valid=False)]
        assert not read_together([meter])[0].valid


def test_182_refuses_a_reading_that_has_lost_its_prefix():
    with (
        transcript(Keithley182, ("X", "+7.012340E-03")) as meter,
        pytest.raises(InstrumentError, match="NDCV"),
    ):
        read_together([meter])


def test_182_is_never_cleared_since_that_would_reset_it():
    script = [("U0X", "182"), ("U2X", "A02"), OK_182, "X", ("U2X", "NDCV+1.0E-03", "A02"), OK_182]
    with transcript(Keithley182, *script, ("X", "NDCV+2.0E-03"), OK_182) as meter:
        meter.connect()
        with pytest.raises(InstrumentError, match="no reply"):
            read_together([meter])
        assert read_together([meter])[0].value == 2e-3
        assert meter.link._resource.clears == 0


@pytest.mark.parametrize("model", [Keithley182, Keithley2182A, Keysight34420A])
def test_too_large_a_voltage_sends_nothing(model):
    with transcript(model) as meter, pytest.raises(SettingRefused):
        meter.configure(200.0)
