import pytest
from metrobench.drivers.fluke_1620a import Fluke1620A

from metrobench import InstrumentError
from metrobench.reading import Reading
from metrobench.testing import transcript

OK = ("SYST:ERR?", '0,"No error"')
STAMP = "2025,3,7,9,5,2"


def test_a_reading_with_line_feeds_switched_on():
    # fmt: off
    script = [
        ("*IDN?", "HART,1620,A00000,1.11"), ("SYST:ERR?", '\n0,"No error"'),
        "FORM:TDST:STAT 1", OK, ("FORM:TDST:STAT?", "\n1"),
        ("MEAS? 2", f"\n1,2,23.012,C,45.20,%,{STAMP}"), OK,
    ]
    # fmt: on
    with transcript(Fluke1620A, *script, options={"channel": "2"}) as monitor:
        monitor.connect()
        monitor.configure()
        assert monitor.measure() == {"temperature": Reading(23.012, "degC"), "humidity": Reading(45.2, "%")}
        monitor.make_safe()


@pytest.mark.parametrize(
    ("reply", "celsius", "flags", "valid"),
    [
        ("1,1,73.400,F,45.20,%", 23, (), True),
        ("0,1,23.000,C,45.20,%", 23, ("read-before",), True),
        ("1,1,0.000,C,0.00,%", 0, ("no-sensor",), False),
    ],
)
def test_scale_and_state(reply, celsius, flags, valid):
    with transcript(Fluke1620A, ("MEAS? 1", f"{reply},{STAMP}"), OK) as monitor:
        assert monitor.measure()["temperature"] == (pytest.approx(celsius), "degC", flags, valid)


@pytest.mark.parametrize("reply", ["23.012,45.20", f"1,2,23.012,C,45.20,%,{STAMP}"])
def test_a_reply_without_its_scale_or_for_the_other_channel_is_an_error(reply):
    with (
        transcript(Fluke1620A, ("MEAS? 1", reply)) as monitor,
        pytest.raises(InstrumentError, match="understood"),
    ):
        monitor.measure()
