import math

import pytest
from metrobench.drivers.andeen_hagerling_2500a import AndeenHagerling2500A
from metrobench.drivers.genrad_1693 import GenRad1693
from metrobench.drivers.keysight_3458a import Keysight3458A
from metrobench.drivers.quadtech_7600 import QuadTech7600

from metrobench import InstrumentError
from metrobench.instrument.driver import SettingRefused
from metrobench.instrument.roles import LcrSetup, Ohmmeter, Voltmeter
from metrobench.reading import Reading
from metrobench.testing import transcript

OMEGA = math.tau * 1000
LIMIT = ("SH V", "VOLTAGE    HIGHEST= 7.50    V")
PLAIN = "C= 10.000123   PF L= 0.000021    NS V= 15.0    V"


def ah_reading(line):
    with transcript(AndeenHagerling2500A, ("SI", line), options={"model": "2500A"}) as bridge:
        return bridge.measure()


def test_2500a_is_set_up_and_read():
    script = [
        LIMIT,
        "BI OFF",
        "UNITS 1",
        "REF HALT",
        "V 7.5",
        LIMIT,
        "AV 7",
        ("SH AV", "AVERAGE AVEREXP=7"),
        ("SI", PLAIN),
    ]
    with transcript(AndeenHagerling2500A, *script, "BI OFF", options={"model": "2500A"}) as bridge:
        assert bridge.connect().model == "2500A"
        assert bridge.configure(1000.0, 7.5) == Reading(1000, "Hz")
        assert bridge.measure() == (Reading(10.000123e-12, "F"), Reading(2.1e-14, "S"), Reading(15, "V"))
        bridge.make_safe()


def test_2700a_takes_the_nearest_frequency_and_says_so():
    # fmt: off
    script = [
        LIMIT, ("*IDN?", "MANUFACTURER ANDEEN-HAGERLING", "MODEL/OPTIONS AH2700A"),
        "BI OFF", "CO OF", "UN NS", "FO NOTAT FLOAT", "FO LA ON", "FO IEE OF", "FIELD OFF,ON,9,9,ON,ON",
        "V 7.5", LIMIT, "AV 4", ("SH AV", "AVERAGE AVEREXP=4"),
        "FR 1592.0", ("SH FR", "FREQUENCY      1600.0 Hz"),
        ("SI", "F= 1600.00 HZ C= 99.99871    PF L=-0.0013      NS V= 7.50     V"),
    ]
    # fmt: on
    with transcript(AndeenHagerling2500A, *script, options={"model": "2700A", "averaging": 4}) as bridge:
        bridge.connect()
        assert bridge.configure(1592.0, 7.5).value == 1600
        assert [each.value for each in bridge.measure()] == [99.99871e-12, -1.3e-12, 7.5]


@pytest.mark.parametrize(
    ("loss", "farads", "siemens"),
    [
        ("6.2831853 NS", 1e-9, 6.2831853e-9),
        ("1.0E-03 DS", 1e-9, OMEGA * 1e-12),
        ("1.0 GW", 1e-9, OMEGA * 1e-12),
        ("0.2 GO", 1e-9, 5e-9),
        ("15.915494 KO", 1e-9 / 1.01, 0.1 * OMEGA * 1e-9 / 1.01),  # D = 0.1
    ],
)
def test_each_loss_unit_gives_the_parallel_values(loss, farads, siemens):
    values = [each.value for each in ah_reading(f"C= 1000.0 PF L= {loss} V= 0.75 V")]
    assert values == pytest.approx([farads, siemens, 0.75], rel=1e-7, abs=0)


@pytest.mark.parametrize(
    ("line", "flag"),
    [
        (PLAIN + "  OVEN", "oven"),
        (PLAIN.replace("C=", "C>"), "lower-bound"),
        (PLAIN + " H TO GND SHORT", "h-to-gnd-short"),
    ],
)
def test_a_warning_or_a_bound_makes_the_reading_invalid(line, flag):
    assert ah_reading(line)[0] == Reading(10.000123e-12, "F", (flag,), valid=False)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("ILLEGAL WORD", "reports: ILLEGAL WORD"),
        ("00, 10.000123, 0.000021, 15.0", "switch the labels"),
        (PLAIN[:25], "not understood"),
        ("F= 1600.00 HZ " + PLAIN, "measured at 1600.00 Hz. Check options.model"),
    ],
)
def test_a_line_that_is_no_result_fails(line, message):
    with pytest.raises(InstrumentError, match=message):
        ah_reading(line)


def test_a_balance_that_was_not_found_is_an_invalid_reading():
    assert [each[2:] for each in ah_reading("EXCESS NOISE")] == [(("excess-noise",), False)] * 3


def test_echoes_on_rs232_are_passed_over():
    script = [("SH V", ">SH V", LIMIT[1]), ("BI OFF", ">BI OFF"), ("SI", ">SI", PLAIN)]
    with transcript(
        AndeenHagerling2500A, *script, address="ASRL1::INSTR", options={"model": "2500A"}
    ) as bridge:
        bridge.connect()
        bridge.make_safe()
        assert bridge.measure()[0].value == 10.000123e-12


def test_a_late_result_is_not_taken_for_the_next():
    late, fresh = PLAIN, PLAIN.replace("10.000123", "20.0")
    script = [LIMIT, "SI", ("SH V", late, "VOLTAGE    HIGHEST= 1.00    V"), ("SI", fresh)]
    with transcript(AndeenHagerling2500A, *script, options={"model": "2500A"}) as bridge:
        bridge.connect()
        with pytest.raises(InstrumentError, match="no reply"):
            bridge.measure()
        assert bridge.measure()[0].value == 20e-12


def test_only_the_2700a_leaves_1_khz():
    with (
        transcript(AndeenHagerling2500A, options={"model": "2550A"}) as bridge,
        pytest.raises(SettingRefused, match="1 kHz only"),
    ):
        bridge.configure(1600.0, 1.0)


def setup(**changes):
    usual = {
        "function": "Ls-Rs",
        "frequency": 1000.0,
        "source": "voltage",
        "level": 0.63,
        "level_control": False,
    }
    return LcrSetup(**usual | {"speed": "medium", "averages": 4, "cable_length": 0} | changes)


WITH_BIN = ("X7G0", "  C nF  100.012", "  D      0.0003", "  BIN 01")
GENRAD_SET_UP = ["P2", "P0", "D2", "T0", "Y0", "V0.005;", "K2C1", "F1;", "S1", "N4;"]
GENRAD_LINES = ("X6G0", "  R  O  82.9012", "  X kO  0.62867")


def test_1693_takes_kilohertz_and_scales_each_line():
    with transcript(GenRad1693, WITH_BIN, *GENRAD_SET_UP, "V0.63;", "Y0", GENRAD_LINES) as meter:
        meter.connect()
        assert meter.configure(setup()) == Reading(1000, "Hz")
        assert meter.signal_on() == Reading(0.63, "V")
        assert meter.measure() == (Reading(628.67 / OMEGA, "H"), Reading(82.9012, "ohm"))
        assert meter.last_digits == pytest.approx((0.01 / OMEGA, 1e-4))


@pytest.mark.parametrize(
    ("lines", "flag"),
    [
        (("U R  O  82.9012", "  X kO -0.62867"), "under-range"),
        (("I R  O         ", "  X kO  0.62867"), "overload"),
        (("  R  O  82.9012", "  X kO   999999"), "overload"),
    ],
)
def test_1693_flags_its_status_column_and_sentinel(lines, flag):
    with transcript(GenRad1693, *GENRAD_SET_UP, ("X6G0", *lines)) as meter:
        meter.configure(setup())
        assert [each[2:] for each in meter.measure()] == [((flag,), False)] * 2


@pytest.mark.parametrize("first", [" -R  O  82.9012", "  L mH  100.056", "R  O  82.9012", "  R mH  82.9012"])
def test_1693_refuses_a_deviation_or_another_parameter(first):
    with transcript(GenRad1693, *GENRAD_SET_UP, ("X6G0", first, GENRAD_LINES[2])) as meter:
        meter.configure(setup())
        with pytest.raises(InstrumentError, match="not understood"):
            meter.measure()


def test_1693_finds_its_step_again_by_the_bin_line():
    late = ("X7G0", "  R  O  11.1111", "  X kO  0.11111", *WITH_BIN[1:])
    with transcript(GenRad1693, WITH_BIN, *GENRAD_SET_UP, "X6G0", late, GENRAD_LINES) as meter:
        meter.connect()
        meter.configure(setup())
        with pytest.raises(InstrumentError, match="no reply"):
            meter.measure()
        assert meter.measure()[1].value == 82.9012


@pytest.mark.parametrize(
    ("model", "change", "message"),
    [
        (GenRad1693, {"frequency": 1592.0}, "nearest is 1578.95 Hz"),
        (GenRad1693, {"level": 0.632}, "steps of 5 mV"),
        (GenRad1693, {"level": 1.28}, "1.275 V"),
        (GenRad1693, {"source": "current", "level": 0.005}, "no current source"),
        (GenRad1693, {"cable_length": 1}, "no cable correction"),
        (QuadTech7600, {"frequency": 3e6}, "2 MHz"),
        (QuadTech7600, {"level": 5.1}, "0.02 to 5 V"),
        (QuadTech7600, {"level_control": True}, "no level control"),
        (QuadTech7600, {"speed": "long"}, "medium speed only"),
    ],
)
def test_what_a_meter_cannot_do_is_refused_and_nothing_sent(model, change, message):
    with transcript(model) as meter, pytest.raises(SettingRefused, match=message):
        meter.configure(setup(**change))


OK = ("*ESR?", "0")
# fmt: off
QUADTECH_SET_UP = [
    "CONF:REC DEFAULT", OK, "CONF:NOM 0", OK, "CONF:DISP M", OK,
    "CONF:BIAS OFF", "CONF:ACTY V", "CONF:ACV 0.02", OK,
    "CONF:FREQ 1000.0", OK, "CONF:PPAR LS", OK, "CONF:SPAR RS", OK, "CONF:MAC ENH", OK, "CONF:AVER 4", OK,
]
# fmt: on


@pytest.mark.parametrize("separator", ["\t", " ", ","])
def test_7600_with_each_separator(separator):
    reply = separator.join(["Ls", "1.000558E-001", "H", "Rs", "8.290120E+001", "Ohm", "Bin", "1"])
    identity = ("*IDN?", "QuadTech,7600modelb,1234567,3.1")
    signal = "CONF:ACTY I", OK, "CONF:ACV 0.001", OK
    with transcript(
        QuadTech7600, identity, OK, *QUADTECH_SET_UP, *signal, "MEAS:", ("FETC?", reply), OK
    ) as meter:
        assert meter.connect().serial == "1234567"
        meter.configure(setup(source="current", level=0.001))
        assert meter.signal_on() == Reading(0.001, "A")
        assert meter.measure() == (Reading(0.1000558, "H"), Reading(82.9012, "ohm"))


def test_7600_never_takes_a_word_or_a_prefixed_unit_for_a_number():
    script = [
        "MEAS:",
        ("FETC?", "Ls\tOVER\tH\tRs\t1.0"),
        OK,
        "MEAS:",
        ("FETC?", "Ls\t100.0558\tmH\tRs\t82.9"),
    ]
    with transcript(QuadTech7600, *QUADTECH_SET_UP, *script) as meter:
        meter.configure(setup())
        assert not any(each.valid for each in meter.measure())
        with pytest.raises(InstrumentError, match="no prefix"):
            meter.measure()


CLEAR = ("ERRSTR?", '0,"NO ERROR"')
# fmt: off
OPENING = [
    "END ALWAYS", ("ID?", "HP3458A"), CLEAR, ("REV?", "9,2"), "RESET",
    "END ALWAYS", CLEAR, "OFORMAT ASCII", CLEAR, "INBUF ON", CLEAR, "NDIG 8", CLEAR, "TARM HOLD", CLEAR,
]
# fmt: on


def test_3458a_as_a_voltmeter():
    set_up = "DCV 1", CLEAR, "NPLC 100.0", CLEAR, ("NPLC?", " 100.000000E+00")
    readings = ("TARM SGL", "-1.000011149E+00"), CLEAR, ("TARM SGL", " 1.000000000E+38"), CLEAR
    with transcript(Keysight3458A.in_role(Voltmeter), *OPENING, *set_up, *readings) as meter:
        meter.connect()
        meter.configure(1.1)
        assert meter.measure() == Reading(-1.000011149, "V")
        assert meter.measure() == Reading(1e38, "V", ("overload",), valid=False)
        with pytest.raises(SettingRefused, match="1000 V"):
            meter.check(1100)


def test_3458a_as_an_ohmmeter_ends_its_current():
    # fmt: off
    script = [
        "OHMF 100", CLEAR, "NPLC 10.0", CLEAR, ("NPLC?", " 10.0000000E+00"),
        "DELAY 1", CLEAR, "OCOMP ON", CLEAR, ("OCOMP?", "1"),
        ("TARM SGL", " 1.097351234E+02"), CLEAR,
        "TARM HOLD", "DCV AUTO", CLEAR,
    ]
    # fmt: on
    with transcript(Keysight3458A.in_role(Ohmmeter), *OPENING, *script) as meter:
        meter.connect()
        meter.configure(118)
        assert meter.measure() == Reading(109.7351234, "ohm")
        meter.make_safe()
        with pytest.raises(InstrumentError, match="would give volts for ohms"):
            meter.measure()
