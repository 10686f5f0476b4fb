import pytest
from metrobench.drivers.keysight_34465a import Keysight34465A

from metrobench.reading import Reading
from metrobench.testing import transcript

OK = ("SYST:ERR?", '+0,"No error"')


@pytest.mark.parametrize(("largest", "range_"), [(118, 100.0), (121, 1000.0), (22e3, 100000.0)])
def test_a_four_wire_reading(largest, range_):
    # fmt: off
    script = [
        ("*IDN?", "Keysight Technologies,34465A,MY54000000,A.03.01-02.40-03.01-00.52-02-01"), OK,
        "*RST", OK, "SENS:FRES:NULL:STAT OFF", OK, ("SENS:FRES:NULL:STAT?", "0"),
        'SENS:FUNC "FRES"', OK, ("SENS:FUNC?", '"FRES"'),
        f"SENS:FRES:RANG {range_}", OK, ("SENS:FRES:RANG?", f"{range_:+.8E}"),
        "SENS:FRES:NPLC 10.0", OK, ("SENS:FRES:NPLC?", "+1.00000000E+01"),
        "SENS:FRES:OCOM ON", OK, ("SENS:FRES:OCOM?", "1"),
        "SENS:FRES:POW:LIM ON", OK, ("SENS:FRES:POW:LIM?", "1"),
        "TRIG:SOUR IMM", OK, "SAMP:COUN 1", OK,
        ("READ?", "+1.09735123E+02"), OK,
        "ABOR",
    ]
    # fmt: on
    with transcript(Keysight34465A, *script, options={"low_power": "yes"}) as meter:
        assert meter.connect().serial == "MY54000000"
        meter.configure(largest)
        assert meter.measure() == Reading(109.735123, "ohm")
        meter.make_safe()


@pytest.mark.parametrize("reply", ["+9.90000000E+37", "-9.90000000E+37", "+9.91000000E+37"])
def test_an_overload_is_kept_but_invalid(reply):
    with transcript(Keysight34465A, ("READ?", reply), OK) as meter:
        assert meter.measure() == Reading(float(reply), "ohm", ("overload",), valid=False)
