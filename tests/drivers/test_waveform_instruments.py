import numpy as np
import pytest
from hypothesis import given, strategies as st
from metrobench.drivers.keysight_33500b import Keysight33500B
from metrobench.drivers.keysight_infiniivision import KeysightInfiniiVision
from metrobench.drivers.yokogawa_wt310 import YokogawaWT310
from metrobench.drivers.yokogawa_wt3000 import YokogawaWT3000

from metrobench import InstrumentError
from metrobench.instrument.driver import SettingRefused
from metrobench.instrument.roles import OverLimit
from metrobench.testing._transcript import scripted_link, transcript

OK, SCOPE_OK, WT_OK = (
    ("SYST:ERR?", '+0,"No error"'),
    (":SYST:ERR?", '+0,"No error"'),
    (":STAT:ERR?", '0,"No error"'),
)
PREAMBLE = "+1,+0,+3,+1,+2.00000000E-05,-2.00000000E-02,+0,+1.22070313E-04,+0.00000000E+00,+32768"


def setting(command, value, reply, ok=OK):
    return [f"{command} {value}", ok, (f"{command}?", reply)]


def each_checked(ok, *commands):
    return [entry for command in commands for entry in (command, ok)]


def block(data):
    """As a port delivers it: a read ends at every line feed."""
    return [piece + b"\n" for piece in (b"#8%08d" % len(data) + data).split(b"\n")]


def test_generator_from_off_to_off():
    off = ["OUTP1 0", "OUTP2 0", ("OUTP1?", "0")]
    script = [
        *[("*IDN?", "Agilent Technologies,33522B,MY57000000,5.02-1.19-2.00-58-00"), OK, *off],
        *each_checked(OK, "*RST", "SOUR1:DATA:VOL:CLE", "SOUR1:VOLT:UNIT VPP", "OUTP1:LOAD INF"),
        ("OUTP1:LOAD?", "+9.900000000000000E+37"),
        *setting("SOUR1:VOLT:OFFS", "0.0", "+0.0E+00"),
        *setting("SOUR1:VOLT", "12.0", "+1.2E+01"),
        *each_checked(OK, "SOUR1:VOLT:RANG:AUTO OFF"),
        *setting("SOUR1:VOLT", "0.002", "+2.0E-03"),
        *setting("SOUR1:VOLT:LIM:HIGH", "6.0", "+6.0E+00"),
        *setting("SOUR1:VOLT:LIM:LOW", "-6.0", "-6.0E+00"),
        *setting("SOUR1:VOLT:LIM:STAT", "ON", "1"),
        *each_checked(OK, "SOUR1:DATA:ARB:DAC MB1,0,16384,32767,16384,0,-16384,-32767,-16384"),
        *each_checked(OK, "SOUR1:FUNC:ARB MB1", "SOUR1:FUNC:ARB:FILT NORM"),
        *setting("SOUR1:FUNC", "ARB", "ARB"),
        *setting("SOUR1:FUNC:ARB:SRAT", "400.0", "+4.0E+02"),
        *setting("OUTP1", "1", "1"),
        *each_checked(OK, "SOUR1:VOLT 1.0"),
        *setting("SOUR1:VOLT", "2.46913", "+2.469E+00"),
        *off,
    ]
    with transcript(Keysight33500B, *script) as generator:
        generator.connect()
        generator.restrict(6.0)
        generator.configure()
        generator.load(np.array([0, 0.5, 1, 0.5, 0, -0.5, -1, -0.5]), 50.0)
        generator.switch_on()
        generator.set_peak(0.5, passing=True)
        assert generator.set_peak(1.234565) == 1.2345
        generator.make_safe()


def test_generator_sends_nothing_beyond_its_limit_or_of_the_wrong_span():
    with transcript(Keysight33500B) as generator:
        generator.restrict(6.0)
        for refused in (
            lambda: generator.set_peak(6.001),
            lambda: generator.set_peak(7, True),
            generator.switch_on,
        ):
            with pytest.raises(OverLimit):
                refused()
        with pytest.raises(SettingRefused):
            generator.load(0.5 * np.sin(np.arange(100)), 50.0)


def test_generator_adds_an_offset_within_its_limit_and_takes_it_away_when_made_safe():
    script = [
        *setting("SOUR1:VOLT", "11.8", "+1.18E+01"),
        *setting("SOUR1:VOLT:OFFS", "-0.051234", "-5.123E-02"),
        *["OUTP1 0", ("OUTP1?", "0"), *setting("SOUR1:VOLT:OFFS", "0.0", "+0.0E+00")],
        *["OUTP1 0", ("OUTP1?", "0")],
        *setting("SOUR1:VOLT:OFFS", "0.05", "+0.0E+00"),
    ]
    with transcript(Keysight33500B, *script) as generator:
        with pytest.raises(OverLimit, match="no limit yet"):
            generator.set_offset(0.001)
        generator.restrict(6.0)
        generator.set_peak(5.9)
        for volts in (0.11, -0.11):
            with pytest.raises(OverLimit, match=r"6\.01 V is above the limit"):
                generator.set_offset(volts)
        for volts in (11, float("nan"), "1 mV"):
            with pytest.raises(SettingRefused):
                generator.set_offset(volts)
        assert generator.set_offset(-0.051234) == -0.05123
        with pytest.raises(OverLimit):
            generator.set_peak(5.95)
        generator.make_safe()
        generator.make_safe()
        with pytest.raises(InstrumentError, match="reports 0 V"):
            generator.set_offset(0.05)


def sweep_script(first, second, preamble=PREAMBLE):
    script = [":DIG CHAN1,CHAN2", ("*OPC?", "1"), SCOPE_OK]
    for channel, codes in enumerate((first, second), 1):
        data = np.array(codes, "<u2").tobytes()
        script += [
            f":WAV:SOUR CHANNEL{channel}",
            SCOPE_OK,
            (":WAV:PRE?", preamble),
            (":WAV:DATA?", *block(data)),
        ]
    return script


def test_oscilloscope_scales_words_that_hold_line_feeds():
    ok = SCOPE_OK
    script = [
        *[("*IDN?", "AGILENT TECHNOLOGIES,DSO-X 3024A,MY00000000,02.41"), ok],
        *each_checked(ok, "*RST", ":CHAN1:COUP DC", ":CHAN2:COUP DC"),
        *each_checked(ok, ":TRIG:EDGE:SOUR EXT", ":TRIG:EDGE:LEV 1.5", ":TRIG:SWE NORM", ":WAV:FORM WORD"),
        *each_checked(ok, ":WAV:UNS 1", ":WAV:BYT LSBFIRST", ":WAV:POIN:MODE NORM", ":WAV:POIN 2000"),
        *setting(":CHAN1:PROB", "10.0", "+10E+00", ok),
        *setting(":CHAN2:PROB", "1.0", "+1.0E+00", ok),
        *setting(":ACQ:TYPE", "HRES", "HRES", ok),
        *setting(":TIM:RANG", "0.044", "+44.0E-03", ok),
        *setting(":CHAN1:RANG", "60.0", "+60E+00", ok),
        *setting(":CHAN2:RANG", "0.016", "+16E-03", ok),
        *sweep_script([0x0A0A, 0x8000, 0x0A0D], [0x800A, 0xFF00, 0x8000]),
    ]
    with transcript(KeysightInfiniiVision, *script, options={"probe_1": 10}) as scope:
        scope.connect()
        scope.configure(0.044, 2000)
        scope.set_ranges(30.0, 0.001)
        first, second = scope.capture()
    assert scope.ranges == (60, 0.016)
    assert first.volts == pytest.approx((np.array([2570, 32768, 2573]) - 32768) * 1.22070313e-4)
    assert (first.start, first.interval, first.clipped, second.clipped) == (-0.02, 2e-5, False, True)


@pytest.mark.parametrize(
    ("codes", "preamble", "steps", "message"),
    [
        ([0x8000, 0, 0x8000], PREAMBLE, 7, "no data for part"),
        ([0x8000, 0x8000], PREAMBLE, 7, "announced 3 points"),
        ([], PREAMBLE.replace("+1,+0", "+1,+1"), 6, "plain record"),
    ],
)
def test_oscilloscope_refuses_a_faulty_record(codes, preamble, steps, message):
    script = sweep_script(codes, codes, preamble)[:steps]
    with transcript(KeysightInfiniiVision, *script) as scope, pytest.raises(InstrumentError, match=message):
        scope.capture()


@given(st.lists(st.sampled_from([b"\n", b"\r", b"#", b"\0", b"a"]), max_size=30).map(b"".join))
def test_any_block_arrives_whole_and_leaves_the_link_in_step(data):
    with scripted_link(("DATA?", *block(data)), ("NEXT?", "1")) as (link, _):
        assert link.query_block("DATA?") == data
        assert link.query("NEXT?") == "1"


def test_the_rest_of_a_broken_block_answers_no_later_query():
    script = [("DATA?", b"#800000009ab\n"), ("*IDN?", b"12\n", b"345\n", "me"), ("NEXT?", "1")]
    with scripted_link(*script) as (link, _):
        link.set_marker("*IDN?", "me")
        with pytest.raises(InstrumentError, match="no reply"):
            link.query_block("DATA?")
        assert link.query("NEXT?") == "1"


def passes(mode, mean_code, mean, rms):
    wait = [(":STAT:EESR?", "1"), ":COMM:WAIT 1"] * 2
    return [
        *[*setting(mode, mean_code, mean_code, WT_OK), *wait, (":NUM:NORM:VAL?", mean), WT_OK],
        *[*setting(mode, "RMS", "RMS", WT_OK), *wait, (":NUM:NORM:VAL?", rms), WT_OK],
    ]


@pytest.mark.parametrize(
    ("model", "identity", "first", "inputs", "element", "mode", "mean"),
    [
        (
            YokogawaWT310,
            "WT310E",
            [":SYST:COMM:COMM WT300"],
            [":INP:SYNC VOLT", ":INP:FILT:LINE OFF"],
            "",
            ":INP:MODE",
            "VME",
        ),
        (
            YokogawaWT3000,
            "760304-40-MV",
            [],
            [":INP:SYNC:ELEM1 U1", ":INP:FILT:LINE:ELEM1 OFF"],
            ":ELEM1",
            ":INP:VOLT:MODE:ELEM1",
            "MEAN",
        ),
    ],
)
def test_power_analyser_unscales_its_mean_and_flags_a_clipped_peak(
    model, identity, first, inputs, element, mode, mean
):
    items = ["U", "I", "P", "UPPEAK", "UMPEAK", "IPPEAK", "IMPEAK"]
    rest = ",251.30E-03,1.0462E+00,17.4E+00,-17.4E+00,"
    script = [
        *[("*IDN?", f"YOKOGAWA,{identity},0,F5.01"), WT_OK],
        *each_checked(
            WT_OK, *first, "*RST", ":COMM:HEAD OFF", ":COMM:VERB OFF", ":NUM:FORM ASCII", ":INP:CFAC 3"
        ),
        *each_checked(WT_OK, *inputs, ":NUM:NORM:NUM 7"),
        *each_checked(
            WT_OK, *(f":NUM:NORM:ITEM{n} {item},1" for n, item in enumerate(items, 1)), ":STAT:FILT1 FALL"
        ),
        *setting(":RATE", "0.5", "500.0E-03", WT_OK),
        *setting(f":INP:VOLT:RANG{element}", "15.0", "15.0E+00", WT_OK),
        *setting(f":INP:CURR:RANG{element}", "0.5", "500.0E-03", WT_OK),
        *passes(mode, mean, "11.1072E+00" + rest + "0.7,-0.6", "12.345E+00" + rest + "0.7,-0.6"),
        *passes(mode, mean, "11.1072E+00" + rest + "1.5,-1.4", "12.345E+00" + rest + "1.5,-1.4"),
        *passes(mode, mean, "INF" + rest + "0.7,-0.6", "NAN" + rest + "0.7,-0.6"),
    ]
    with transcript(model, *script) as analyser:
        analyser.connect()
        analyser.configure()
        analyser.set_ranges(20.0, 0.7)
        values = {name: reading.value for name, reading in analyser.measure().items()}
        expected = {"voltage_rms": 12.345, "voltage_mean": 10, "current_rms": 0.2513, "current_peak": 0.65}
        assert values == pytest.approx(expected | {"power": 1.0462}, rel=1e-6)
        assert (analyser.ranges, analyser.current_midpoint) == ((15, 0.5), pytest.approx(0.05))
        assert not any(reading.valid for reading in analyser.measure().values())
        assert [reading.valid for reading in analyser.measure().values()] == [False, False, True, True, True]
