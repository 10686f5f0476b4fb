"""The bundled instruments take their makers' spellings, which are not those of our drivers."""

import math
import re
from random import Random

import pytest

from metrobench.acquisition.clock import VirtualClock
from metrobench.extend import Driver, SimulatedInstrument
from metrobench.sim.status import ERRORS
from metrobench.testing._roles import KnownTerminals

OHMS, HENRIES, VOLTS, HERTZ, GRAMS = 110.0, 0.1, 7e-3, 1234.5, 1.25


class Wired:
    """The same known things at every kind of terminals, with no noise."""

    unit, driven = "g", None

    def impedance(self, frequency):
        return complex(OHMS, math.tau * frequency * HENRIES)

    def as_measured(self, frequency, seconds, range_ohms):
        return self.impedance(frequency)

    def admittance(self, frequency):
        return complex(2e-14, math.tau * frequency * 1e-11)

    def drive(self, *output):
        self.driven = output

    def play(self, period, volts, frequency):
        self.driven = pytest.approx((volts * period.max(), volts * period.min(), frequency), abs=1e-9)

    amplify = connect = drive
    resistance, volts, frequency = (lambda _: OHMS), (lambda _: VOLTS), (lambda _: HERTZ)
    temperature, humidity, pressure = (lambda _: 20.0), (lambda _: 45.0), (lambda _: 1000.0)
    load, unsteady_for, noise = (lambda _: GRAMS / 1000), (lambda _: 0.0), (lambda _: 0.0)


def made(name, terminals=None):
    model = SimulatedInstrument.find(name)
    options = Driver.find(name).Options.model_validate(model.example_options)
    return model(terminals or Wired(), VirtualClock(0), "GPIB0::1::INSTR", None, options)


def replies(instrument, *messages):
    device = instrument._device
    sent = (device.exchange(message.encode() + device.terminator) for message in messages)
    return b"".join(sent).decode("latin-1").splitlines()


def numbers(lines):
    return [float(each) for each in re.findall(r"[-+]?[0-9]+(?:\.[0-9]+)?(?:E[-+]?[0-9]+)?", " ".join(lines))]


X = math.tau * 400 * HENRIES
MEASURED = [
    (
        "keysight-e4980a",
        ["frequency:cw 0.4 khz;:function:impedance:type lsq", "fetch?"],
        [HENRIES, X / OHMS, 0],
    ),
    (
        "keysight-e4980a",
        ["FREQ 400;FUNC:IMP ZTD;:TRIG:SOUR BUS;*TRG", "FETC:IMP:CORR?"],
        [math.hypot(OHMS, X), math.degrees(math.atan(X / OHMS)), 0, OHMS, X],
    ),
    (
        "hp-4284a",
        ["FUNC:IMP RX;:TRIG:SOUR BUS;:DISP:PAGE LIST;:LIST:FREQ 400,1KHZ;:TRIG;:STAT:OPER?;:FETC?"],
        [8 + 16, OHMS, X, 0, 0, OHMS, 2.5 * X, 0, 0],
    ),
    ("keysight-e4980a", ["APER SHORT, 7", "APER LONG", "APER?", "FREQ? MAX"], [7, 2e6]),
    (
        "keysight-34465a",
        ["MEAS:FRES?", "RES:RANG?", "CONF:RES 2 KOHM;:SAMP:COUN 2;:READ?"],
        [OHMS, 100, OHMS, OHMS],
    ),
    ("keysight-34465a", ["CONF:FRES;:TRIG:SOUR BUS;COUN 2;:INIT;*TRG;*TRG;:FETC?"], [OHMS, OHMS]),
    ("keysight-34420a", ["CONF:VOLT:DC 0.01, MIN, (@FRONt1)", "VOLT:NPLC?;RANG?;:READ?"], [200, 0.01, VOLTS]),
    ("keysight-34420a", ["MEAS:VOLT:DC? DEF,DEF,(@FRONT2)", "MEAS? 1 MV,DEF,(@FRONT1)"], [0, 9.9e37]),
    ("keithley-2182a", ["sense:data:fresh?", "VOLT:REF:ACQ;STAT ON;:READ?"], [VOLTS, 0]),
    ("keysight-34465a", ["FUNC 'FRES';FRES:RANG 1E4;:READ?;FRES:RANG?;RANG:AUTO?"], [OHMS, 1e4, 0]),
    ("keithley-2182a", ["*RST", "SENS:DATA:FRES?", "VOLT:RANG 0.05;RANG?"], [0.1]),
    ("keithley-182", ["r2 s2", "F0G0T5X", "X"], [VOLTS]),
    (
        "keysight-3458a",
        ["preset norm;func dcv,0.05;nplc,2;nrdgs 2,auto", "trig sgl", "range?"],
        [VOLTS, VOLTS, 0.1],
    ),
    ("keysight-3458a", ["TARM 4;OHMF 1E3;TARM 3", "TARM?", "*IDN?", "NPLC 2000", "ERR?"], [OHMS, 4, 8 + 64]),
    ("hp-53131a", [":MEASURE:SCALAR:FREQUENCY?", "INIT;*WAI;:FETC?"], [HERTZ, HERTZ]),
    ("keysight-53230a", ["CONF:FREQ 1KHZ,DEF,(@1);:FREQ:GATE:TIME 10 ms;TIME?;:READ?"], [0.01, HERTZ]),
    ("andeen-hagerling-2500a", ["volt 7.5", "Q", "show voltage"], [1000, 10, 2e-5, 7.5, 7.5]),
    ("andeen-hagerling-2500a", ["UNITS 2", "single"], [1000, 10, 2e-14 / (math.tau * 1e-8), 15]),
    ("genrad-1693", ["F0.4; M0 C1 X6 G0"], [1000 * HENRIES, 2.2847]),
    ("quadtech-7600", ["conf:freq 400;conf:ppar ls;conf:spar q", "meas:", "fetch?"], [HENRIES, X / OHMS]),
    ("fluke-1620a", ["unit:temperature f", "read?"], [68, 45, 0, 0]),
    ("vaisala-ptu300", ["unit p kpa", 'form 3.2 t " " p', "send"], [20, 100]),
    ("mettler-mt-sics", ["SI", "T", "S", "TAC", "S", "Z", "S"], [GRAMS, GRAMS, 0, GRAMS, 0]),
    ("sartorius-sbi", ["\x1bP", "\x1bT", "\x1bP"], [GRAMS, 0]),
    (
        "keysight-34970a",
        ["route:close (@101,103:104)", "ROUT:OPEN? (@101:103)", "*RST;ROUT:CLOS? (@101)"],
        [0, 1, 0, 0],
    ),
    ("yokogawa-wt310", [":inpu:volt:range 150V;:rate 500MS", "VOLT:RANG?;:RATE?"], [150, 0.5]),
]


@pytest.mark.parametrize(("name", "messages", "expected"), MEASURED)
def test_it_measures_what_is_wired_to_it(name, messages, expected):
    assert numbers(replies(made(name), *messages)) == pytest.approx(expected, rel=2e-5)


@pytest.mark.parametrize(
    ("name", "messages", "output"),
    [
        ("fluke-5700a", ["out 500 mv, 1.5khz;oper;*wai"], (0.5, 1500)),
        ("fluke-5700a", ["OUT 1V,1KHZ", "OPER", "OUT 2 KHZ"], (1, 2000)),
        ("fluke-5700a", ["OUT 1 V;OPER;*RST;OPER"], (0, 0)),
        ("clarke-hess-8100", ["r3;op", "*CLS"], (1,)),
        ("keysight-33500b", ["OUTP:LOAD INF;:APPL:SIN 50 HZ,2,0.5"], (1.5, -0.5, 50)),
        ("keysight-33500b", ["FUNC SQU;VOLT:HIGH 1;LOW 0;:OUTP ON"], (2, 0, 1000)),
        ("keysight-33500b", ["VOLT:UNIT VRMS;:VOLT 1;OUTP 1;OUTP:LOAD INF"], (2**0.5, -(2**0.5), 1000)),
    ],
)
def test_it_drives_what_it_is_told_to(name, messages, output):
    instrument = made(name)
    replies(instrument, *messages)
    assert instrument.terminals.driven == output


@pytest.mark.parametrize(
    ("name", "message", "error"),
    [
        ("keysight-e4980a", "FREQU 100", "command_error"),
        ("keysight-e4980a", "FREQ 3MHZ", "range_error"),
        ("keysight-e4980a", "FUNC:IMP CPD;FREQ 100", "command_error"),
        ("keysight-e4980a", "*TRG", "trigger_ignored"),
        ("hp-4284a", "FORM:ASC:LONG ON", "command_error"),
        ("hp-4284a", "LIST:FREQ " + ",".join(["100"] * 11), "parameter_not_allowed"),
        ("keysight-34420a", "*OPT?", "command_error"),
        ("keysight-34420a", "SENS2:VOLT:RANG 100", "range_error"),
        ("keysight-34420a", "TRIG:SOUR BUS;:READ?", "trigger_deadlock"),
        ("keysight-34465a", "FETC?", "stale"),
        ("keysight-34465a", 'FUNC "OHMS"', "illegal_value"),
        ("keithley-2182a", "VOLT:CHAN3:REF 0", "header_suffix"),
        ("keysight-33500b", "DATA:ARB a,1,x", "data_type"),
        ("keysight-34970a", "ROUT:CLOS (@401)", "range_error"),
        ("keysight-infiniivision", ":CHAN1:COUP", "missing_parameter"),
    ],
)
def test_it_refuses_what_the_real_one_does(name, message, error):
    first, second = replies(made(name), message, ":SYST:ERR?", ":SYST:ERR?")
    assert (first, numbers([second])) == ('-{},"{}"'.format(*ERRORS[error]), [0])


def test_the_182_drops_all_codes_before_an_x_if_one_is_wrong():
    word, status = replies(made("keithley-182"), "R1S9B0X", "U1X", "U0X")
    assert (word[:5], "R5" in status, "B1" in status) == ("ERR01", True, True)


def test_a_mettler_balance_resets_with_its_serial_number_and_takes_no_small_letters():
    assert replies(made("mettler-mt-sics"), "@", "s") == ['I4 A "B000000000"', "ES"]


@pytest.mark.parametrize(
    ("name", "stream", "messages"),
    [
        ("sartorius-sbi", b"\x1bP\x1bx1_\r\n\x1bx", [b"\x1bP\r\n", b"\x1bx1_\r\n"]),
        ("keysight-3458a", b"ID?\rEND ALWAYS\r\n\x1bx", [b"ID?\n", b"END ALWAYS\n"]),
    ],
)
def test_a_message_may_end_in_each_way_that_the_model_allows(name, stream, messages):
    assert made(name)._device.take_messages(stream) == (messages, b"\x1bx")


@pytest.mark.parametrize("model", SimulatedInstrument.installed(), ids=lambda model: model.name)
def test_a_profile_has_no_command_that_its_table_lacks(model):
    instrument = made(model.name)
    language = instrument._device.interpreter and instrument._device.interpreter.language
    if not language or not language.commands:
        assert model.name in ("mettler-mt-sics", "sartorius-sbi", "command-switch")
        return
    device = instrument._device
    messages = [each.decode() for each in (*device._dialogues, *device._getters, *device._error_queues)]
    units = [unit for each in (*messages, *model.left_on) if each != "none" for unit in language.parse(each)]
    assert {unit.text for unit in units if unit.error or not unit.target} <= {"X", "?"}
    for command in language.commands:  # a default that its own row refuses would raise here
        assert language.targets(
            command.header.spelling(next(command.header.all_suffixes())), command.is_query
        )


def examples(parameter):
    number = parameter.number
    ends = [*number.steps, number.low, number.high] if number else []
    yield from (repr(each) for each in ends if each is not None)
    yield from (*sorted(set(parameter.words.values())), *(name for *_, name in parameter.quoted))
    yield from ("0", "1", "-1", "1E9", "1E-9", "MAX", "DEF", '"x"', "(@1)")


@pytest.mark.parametrize("name", [model.name for model in SimulatedInstrument.installed()])
def test_no_command_of_its_table_breaks_it(name, monkeypatch):
    """An exception would end the connection of a served instrument."""
    monkeypatch.setattr("metrobench.sim_profiles.instruments.triggering.MEMORY", 3)
    monkeypatch.setattr("metrobench.sim_profiles.instruments.keysight_3458a.MEMORY", 3)
    instrument, random = made(name, KnownTerminals()), Random(0)
    language = instrument._device.interpreter and instrument._device.interpreter.language
    identity = replies(instrument, "*IDN?")
    for command in random.choices(language.commands, k=400) if language and language.commands else ():
        header = command.header.spelling(random.choice(list(command.header.all_suffixes())[:4]))
        given = [each for each in command.parameters if not each.optional or random.random() < 0.7]
        arguments = ",".join(random.choice(list(examples(each))) for each in given)
        replies(instrument, f"{header}{'?' * command.is_query} {arguments}{language.execute}")
    assert replies(instrument, "*IDN?") == identity


def test_a_ptu300_reports_its_layout_with_backslashes_and_its_units():
    assert replies(made("vaisala-ptu300"), "FORM 3.1 T U2 #r #n", "FORM ?", "UNIT N", "UNIT", "SEND") == [
        "OK",
        r"Output format  : 3.1 T U2 \r \n",
        *["Output units   : non metric"] * 2,
        " 68.0'F",
    ]
