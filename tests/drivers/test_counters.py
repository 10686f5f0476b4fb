from metrobench.drivers.hp_53131a import Hp53131A
from metrobench.drivers.keysight_53230a import Keysight53230A

from metrobench.reading import Reading
from metrobench.testing import transcript


def test_53132a_counts_and_survives_a_missing_signal():
    ok, identity = (":SYST:ERR?", '+0,"No error"'), ("*IDN?", "HEWLETT-PACKARD,53132A,0,4806")
    # fmt: off
    script = [
        identity, ok,
        "*RST", ok, ":FUNC 'FREQ 1'", ok, ":FREQ:ARM:STAR:SOUR IMM", ok, ":FREQ:ARM:STOP:SOUR TIM", ok,
        ":INP1:IMP 1E6", ok, ":INP1:COUP DC", ok, ":EVENT1:LEVEL 0", ok,
        ":INP1:FILT:LPAS:STAT 1", ok, (":INP1:FILT:LPAS:STAT?", "1"),
        ":FREQ:ARM:STOP:TIM 1.0", ok, (":FREQ:ARM:STOP:TIM?", "+1.00000E+000"),
        (":ROSC:SOUR?", "EXT"),
        ("READ?", "+9.99999998765E+002"), ok, (":ROSC:SOUR?", "EXT"),
        "READ?", identity, ok,
    ]
    # fmt: on
    with transcript(Hp53131A, *script) as counter:
        counter.connect()
        counter.configure(1000.0, 1.0)
        assert counter.measure() == Reading(999.999998765, "Hz")
        assert counter.measure()[2:] == (("no-signal",), False)
        assert counter.link._resource.clears == 2  # on connecting, and after the timeout


def test_53230a_sets_its_gate_after_configuring():
    ok = ("SYST:ERR?", '+0,"No error"')
    # fmt: off
    script = [
        ("*IDN?", "Agilent Technologies,53230A,MY50000000,02.05-1519.666-1.19-4.15-127-155-35"), ok,
        "*RST", ok, "INP1:FILT OFF", ok, ("INP1:FILT?", "0"),
        "CONF:FREQ 100000.0", ok, "INP1:IMP 1E6", ok, "INP1:COUP DC", ok, "INP1:LEV 0", ok,
        "SENS:FREQ:GATE:SOUR TIME", ok, ("SENS:FREQ:GATE:SOUR?", "TIME"),
        "SENS:FREQ:GATE:TIME 0.1", ok, ("SENS:FREQ:GATE:TIME?", "+1.00000000000000E-001"),
        "SENS:FREQ:MODE AUTO", ok, ("SENS:FREQ:MODE?", "AUTO"),
        "SYST:TIM 2.1", ok, ("SYST:TIM?", "+2.10000000E+000"),
        ("ROSC:SOUR?", "INT"),
        ("READ?", "+1.00000000012345E+005"), ok, ("ROSC:SOUR?", "INT"),
        ("READ?", "+9.91000000000000E+037"), ok,
    ]
    # fmt: on
    with transcript(Keysight53230A, *script) as counter:
        counter.connect()
        counter.configure(100e3, 0.1)
        assert counter.measure() == Reading(100000.000012345, "Hz")
        assert counter.measure() == Reading(9.91e37, "Hz", ("no-signal",), valid=False)
