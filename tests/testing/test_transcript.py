from contextlib import suppress

import pytest

from metrobench import InstrumentError
from metrobench.extend import Number, ReplyTimeout, Scpi, Section, parse_float
from metrobench.testing import transcript

OK = ("SYST:ERR?", '0,"No error"')


class Supply(Scpi):
    name, title, models = "supply", "Supply", ("S1",)

    class Options(Section):
        channel: int = 1

    volts = Number("VOLT", "V", 0, 10)

    def make_safe(self):
        self.link.write(f"OUTP{self.options.channel} 0")


def test_a_transcript_that_is_followed_passes():
    with transcript(Supply, "VOLT 1.5", OK, ("VOLT?", "1.5"), "OUTP2 0", options={"channel": 2}) as supply:
        assert supply.apply(volts=1.5) == {"volts": 1.5}
        supply.make_safe()


def test_a_difference_is_shown_in_its_place():
    long = "DATA " + "1," * 500
    with pytest.raises(AssertionError) as caught, transcript(Supply, "A", long + "2,9") as supply:  # noqa: PT012
        supply.link.write("A")
        supply.link.write(long + "3,9")
    heading, expected, sent = str(caught.value).splitlines()
    assert heading == "Entry 2 of the transcript differs at character 1006:"
    assert (expected[-8:], sent[-8:]) == ("1,1,2,9'", "1,1,3,9'")
    assert len(sent) < 120


@pytest.mark.parametrize(
    ("entries", "message"),
    [
        ([], "sent 'OUTP1 0' after the end"),
        (["OUTP1 0", "OUTP2 0"], "only 1 of the transcript's 2 entries. The next is 'OUTP2 0'"),
        ([("OUTP1 0", "done")], "never read the reply 'done'"),
        (["OUTP1 0 "], "differs at character 8"),
    ],
)
def test_it_must_be_used_up_exactly(entries, message):
    with pytest.raises(AssertionError, match=message), transcript(Supply, *entries) as supply:
        supply.make_safe()


def test_a_driver_cannot_swallow_a_mismatch():
    with (
        pytest.raises(AssertionError, match=r"(?s)expected 'OUTP2 0'.*caught within the block"),
        transcript(Supply, "OUTP2 0") as supply,
        suppress(BaseException),
    ):
        supply.make_safe()


def test_nor_turn_it_into_the_error_that_a_test_expects():
    def wrapping(supply):
        try:
            supply.make_safe()
        except Exception as error:
            raise supply.error("did not switch off") from error

    with (
        pytest.raises(AssertionError, match=r"(?s)expected 'OUTP2 0'.*did not switch off") as caught,
        transcript(Supply, "OUTP2 0") as supply,
    ):
        wrapping(supply)
    assert isinstance(caught.value.__cause__, InstrumentError)


def test_an_error_in_the_block_is_not_hidden_by_the_unused_entries():
    with pytest.raises(ZeroDivisionError), transcript(Supply, "OUTP1 0"):
        raise ZeroDivisionError


def test_timeouts_and_retries():
    with transcript(Supply, "MEAS?", OK) as supply, pytest.raises(ReplyTimeout):
        supply.ask("MEAS?", parse_float)
    with transcript(Supply, "MEAS?", OK, ("MEAS?", "2.5"), retries=1) as supply:
        assert supply.ask("MEAS?", parse=parse_float, busy=1e6) == 2.5


def test_a_binary_reply_arrives_as_it_is():
    with transcript(Supply, ("DATA?", b"#14\x00\n", b"\xff\r\n")) as supply:
        assert supply.ask_block("DATA?") == b"\x00\n\xff\r"


@pytest.mark.parametrize("entry", [["A", "B"], (), ("A?", 1.5), b"A", ("A?", ["x"])])
def test_a_malformed_entry_is_refused(entry):
    with pytest.raises(TypeError, match="entry 2 of the transcript"), transcript(Supply, "A", entry):
        pass


def test_a_wrong_option_is_refused():
    with pytest.raises(AssertionError, match="chanel"), transcript(Supply, options={"chanel": 2}):
        pass
