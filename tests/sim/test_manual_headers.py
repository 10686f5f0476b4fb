"""An instrument that is described with a manual's headers takes what SCPI allows, and no more."""

import pytest
from hypothesis import given, settings, strategies as st

from metrobench import InputError
from metrobench.acquisition.clock import VirtualClock
from metrobench.extend import SimulatedInstrument

FREQUENCY, VOLTS = "[SOURce:]FREQuency[:CW] <HZ>", "[SOURce:]VOLTage[:LEVel] <V>"


class Generator(SimulatedInstrument):
    name, identity = "generator", "ACME,200"
    settings = {
        FREQUENCY: 1000.0,
        VOLTS: 1.0,
        "[SOURce:]VOLTage:OFFSet": 0.0,
        "OUTPut[1|2][:STATe]": "0",
        "TRIGger:SOURce": "IMM",
        "TRIGger:COUNt": 1,
        "DISPlay:TEXT": '""',
    }
    limits = {FREQUENCY: (20, 2e6), VOLTS: (0, 10), "TRIGger:SOURce": {"IMMediate", "EXTernal", "BUS"}}
    commands = ("TRIGger[:IMMediate]", "FORMat[:DATA] ASCii", "INITiate:CONTinuous ON", "MEASure[:VOLTage]?")

    def power_on(self):
        self.heard = []

    def before(self, message):
        self.heard.append(message)

    def answer(self, message):
        return str(2 * self["VOLT"]) if message == "MEASure?" else None


def made(model=Generator):
    return model(None, VirtualClock(0), "GPIB0::1::INSTR")


def replies(*messages, instrument=None):
    device = (instrument or made())._device
    return b"".join(device.exchange(f"{each}\n".encode()) for each in messages).decode().splitlines()


@pytest.mark.parametrize(
    ("message", "reply"),
    [
        (":source:frequency:cw 50;CW?", "50.0"),
        ("  Sour:Freq\t5E+1 ;  :FREQUENCY? \r", "50.0"),
        ("FREQ 1.1KHZ;FREQ?;FREQ 1.5 MHZ;FREQ?;VOLT 70 mV;VOLT?;", "1100.0;1500000.0;0.07"),
        ("FREQ MAX;FREQ?;FREQ? MINimum;FREQ DEF;FREQ?", "2000000.0;20.0;1000.0"),
        ("VOLT:LEV 2;OFFS .5;*WAI;OFFS?;:MEAS:VOLT?", "0.5;4.0"),
        ("OUTP on;OUTP1:STAT?;:OUTPUT2?", "1;0"),
        ("TRIG:SOUR external;SOUR?;COUN #H10;COUN?;COUN 2.6;COUN?", "EXT;16;3"),
        ('DISP:TEXT "a;b";TEXT?', '"a;b"'),
        ("FORM ASC;:INIT:CONT 1;:TRIG;*OPC?;*TST?", "1;0"),
        ("*ESR?;*OPC;*ESR?;*ESR?", "128;1;0"),
        ("*ESE 16;*SRE 32;FREQ 1;*STB?;*RST;*ESE?;*CLS;*STB?", "100;16;0"),
    ],
)
def test_it_takes_every_spelling(message, reply):
    assert replies(message, "SYSTem:ERRor:NEXT?") == [reply, '+0,"No error"']


@pytest.mark.parametrize(
    ("message", "code"),
    [
        ("FREQU 50", -113),
        ("FREQ:LEV 50", -113),
        ("VOLT:OFFS 0;FREQ 50", -113),
        ("WRONG;:FREQ 50", -113),
        ("TRIG?", -113),
        ("MEAS", -113),
        ("FREQ2 50", -113),
        ("OUTP3 ON", -114),
        ("FREQ", -109),
        ("FREQ 50,60", -108),
        ("*RST 1", -108),
        ("FREQ 50 V", -131),
        ("FREQ fifty", -104),
        ("FREQ 3 MHZ", -222),
        ("FREQ 1E999", -222),
        ("TRIG:SOUR EXTERN", -224),
        ("FORM REAL", -224),
    ],
)
def test_it_refuses_what_a_real_one_does_and_changes_nothing(message, code):
    error, rest = replies("*CLS", message, "SYST:ERR?", "FREQ?;*ESR?;SYST:ERR?")
    assert int(error.split(",")[0]) == code
    assert rest == f'1000.0;{32 if code > -200 else 16};+0,"No error"'


def test_its_code_receives_one_spelling():
    instrument = made()
    replies(":sour:freq:cw 2 khz;:outp on;:form:data asc;:trig:imm", instrument=instrument)
    assert instrument.heard == ["FREQuency 2000", "OUTPut1 ON", "FORMat ASCii", "TRIGger"]
    assert instrument[FREQUENCY] == instrument["FREQ"] == instrument["FREQuency"] == 2000


def test_headers_in_capitals_keep_their_arguments_and_their_separate_replies():
    class Old(Generator):
        settings, limits, commands = {"A:B": "x", "C:D": 1.0, "E 1": "0"}, {}, ("GO now, 2",)

    instrument = made(Old)
    messages = ["A:B Medium, 2", "C:D 1e3", "E 1 5", "GO now, 2", "A:B?", "C:D?", "SYST:ERR?"]
    assert replies(";".join(messages), instrument=instrument) == ["Medium, 2", "1000.0", '+0,"No error"']
    assert instrument.heard == messages


def test_a_header_that_cannot_be_read_is_named():
    with pytest.raises(InputError, match=r"'generator' has the header 'CHANnel<n>:RANGe'. Write it like"):
        made(type("Wrong", (Generator,), {"settings": {"CHANnel<n>:RANGe": 1.0}, "limits": {}}))


PIECES = [*"; :?,'\"#(*.-µ\0", "FREQ", "OUTP", "TRIG", "COUN", "9" * 400, "1", "E", "MAX", "HZ", "#H", "*ESE"]


@settings(max_examples=60)
@given(st.lists(st.sampled_from(PIECES), max_size=8).map("".join))
def test_no_message_stops_it_or_takes_a_setting_past_its_limits(message):
    instrument = made()
    assert replies(message, "*IDN?", instrument=instrument)[-1] == "ACME,200,0,SIMULATED"
    assert 20 <= instrument["FREQ"] <= 2e6
