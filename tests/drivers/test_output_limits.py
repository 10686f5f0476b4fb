"""Each limit that protects a standard, tripped alone and told by its message. A refusal sends nothing."""

import math

import numpy as np
import pytest
from metrobench.drivers.clarke_hess_8100 import ClarkeHess8100
from metrobench.drivers.fluke_5700a import Fluke5700A
from metrobench.drivers.keysight_33500b import Keysight33500B

from metrobench import InstrumentError
from metrobench.extend import OverLimit, SettingRefused
from metrobench.testing import transcript

NO_FAULT, OK, ESR = ("FAULT?", "0"), ("SYST:ERR?", '+0,"No error"'), ("*ESR?", "0")
SINE = np.array([0, 0.5, 1, 0.5, 0, -0.5, -1, -0.5])


def above(value):
    return math.nextafter(value, math.inf)


def below(value):
    return math.nextafter(value, -math.inf)


def dc(volts, reply=None):
    return [f"OUT {volts} V, 0 HZ", NO_FAULT, ("OUT?", f"{reply or volts},V,0")]


def setting(command, value, reply=None):
    return [f"{command} {value}", OK, (f"{command}?", reply or value)]


def test_a_source_without_a_limit_gives_zero_alone():
    with transcript(Fluke5700A, *dc(0.0)) as source:
        for refused in (lambda: source.output(-1e-9), source.operate):
            with pytest.raises(OverLimit, match="has no limit yet"):
                refused()
        assert (source.output(0.0), source.limit) == (0, 0)


def test_a_source_reaches_its_limit_with_either_sign_and_no_more():
    with transcript(Fluke5700A, *dc(0.5), *dc(-0.5)) as source:
        source.restrict(2)
        source.restrict(0.5)
        source.restrict(1)
        assert [source.output(0.5), source.output(-0.5)] == [0.5, -0.5]
        for volts in (above(0.5), below(-0.5)):
            with pytest.raises(OverLimit, match=r"above the limit of 0\.5 V"):
                source.output(volts)


def test_a_limit_of_zero_is_never_raised():
    with transcript(Fluke5700A) as source:
        source.restrict(0)
        source.restrict(1)
        with pytest.raises(OverLimit, match="above the limit of 0 V"):
            source.output(1e-6)


@pytest.mark.parametrize("volts", [-0.1, math.nan, True, "1", None])
def test_what_is_no_limit(volts):
    with transcript(Fluke5700A) as source, pytest.raises(SettingRefused, match="cannot be limited to"):
        source.restrict(volts)


@pytest.mark.parametrize(("volts", "hertz", "message"), [(0.5j, 0, "of volts"), (0.5, "1000", "of Hz")])
def test_what_is_no_set_point(volts, hertz, message):
    with transcript(Fluke5700A) as source:
        source.restrict(1)
        with pytest.raises(SettingRefused, match=f"real number {message}"):
            source.output(volts, hertz)


def test_a_level_from_before_a_lower_limit_is_not_switched_on():
    with transcript(Fluke5700A, *dc(1.0)) as source:
        source.restrict(1)
        source.output(1.0)
        source.restrict(0.5)
        with pytest.raises(OverLimit, match="may hold any earlier value"):
            source.operate()


def test_a_failed_change_of_level_forbids_switching_on():
    with transcript(Fluke5700A, *dc(0.1), *dc(0.2, reply=0.20001)) as source:
        source.restrict(1)
        source.output(0.1)
        with pytest.raises(InstrumentError, match=r"reports 0\.20001 V"):
            source.output(0.2)
        with pytest.raises(OverLimit, match="may hold any earlier value"):
            source.operate()
    script = [*setting("SOUR1:VOLT", "1.0"), *setting("SOUR1:VOLT", "2.0", "2.01")]
    with transcript(Keysight33500B, *script) as generator:
        generator.restrict(1)
        generator.set_peak(0.5)
        with pytest.raises(InstrumentError, match=r"2\.01"):
            generator.set_peak(1.0)
        with pytest.raises(OverLimit, match="may hold any earlier value"):
            generator.switch_on()


@pytest.mark.parametrize(
    ("inside", "outside", "message"),
    [
        ((-220, 0), (below(-220), 0), "up to 220 V here"),
        ((1, 10), (1, below(10)), "10 Hz to 1.1999 MHz"),
        ((1, 1.1999e6), (1, above(1.1999e6)), "10 Hz to 1.1999 MHz"),
        ((220e-6, 1e3), (below(220e-6), 1e3), "V or more on ac"),
        ((22, 1e6), (22.001, 1e6), "V·Hz"),
    ],
)
def test_each_edge_of_what_the_calibrator_gives(inside, outside, message):
    with transcript(Fluke5700A) as source:
        source.check(*inside)
        with pytest.raises(SettingRefused, match=message):
            source.check(*outside)


@pytest.mark.parametrize(("bit", "name"), [(8, "boost"), (256, "offset"), (512, "scale"), (1024, "wideband")])
def test_each_mode_that_alters_the_calibrators_output(bit, name):
    script = ["STBY", ("ISR?", "6144"), "*RST", NO_FAULT, "EXTGUARD OFF", NO_FAULT]
    script += ["RANGELCK OFF", NO_FAULT, "EXTSENSE OFF", NO_FAULT]
    with (
        transcript(Fluke5700A, *script, ("ISR?", str(6144 + bit))) as source,
        pytest.raises(InstrumentError, match=f"has {name} switched on"),
    ):
        source.configure()


def test_the_calibrator_operates_again_past_22_volts_only_if_it_was_operating():
    operate, standby = ["OPER", NO_FAULT], ["STBY", ("ISR?", "6144")]
    past_22_volts = [("ISR?", "6145"), *dc(22.0), *operate]
    script = [*dc(30.0), *dc(21.0), *operate, *past_22_volts, *dc(23.0), *dc(1.0), *standby, *dc(30.0)]
    with transcript(Fluke5700A, *script) as source:
        source.restrict(30)
        assert [source.output(30.0), source.output(21.0)] == [30, 21]
        source.operate()
        assert [source.output(volts) for volts in (22.0, 23.0, 1.0)] == [22, 23, 1]
        source.make_safe()
        assert source.output(30.0) == 30


@pytest.mark.parametrize(
    ("full_scale", "code", "siemens"),
    [(0.002, 0, 0.001), (0.02, 1, 0.01), (0.2, 2, 0.1), (2, 3, 1), (20, 4, 10), (100, 5, 100)],
)
def test_each_range_of_the_amplifier_up_to_the_rating(full_scale, code, siemens):
    script = ["SB", ESR, f"R{code}", ESR, "OP", ESR]
    with (
        transcript(ClarkeHess8100, *script) as amplifier,
        transcript(Fluke5700A) as ac,
        transcript(Fluke5700A) as direct,
    ):
        ac.restrict(0.1)
        direct.restrict(0.8)  # the larger limit counts
        assert amplifier.range_for(full_scale, rating=full_scale) == full_scale
        with pytest.raises(OverLimit, match="could exceed the rating"):
            amplifier.operate(full_scale, [ac, direct], rating=0.7999 * siemens)
        amplifier.operate(full_scale, [ac, direct], rating=0.8 * siemens)


def test_no_range_of_over_ten_times_the_rating_however_small_the_input():
    script = ["SB", ESR, "R4", ESR, "OP", ESR]
    with transcript(ClarkeHess8100, *script) as amplifier, transcript(Fluke5700A) as source:
        source.restrict(1e-3)
        with pytest.raises(OverLimit, match="could exceed the rating"):
            amplifier.operate(20, [source], rating=1.999)
        amplifier.operate(20, [source], rating=2)
        assert amplifier.range_for(2.1, rating=2) == 20
        for current, rating in ((2.1, 1.999), (101, 1000)):
            with pytest.raises(SettingRefused, match="has no range that gives"):
                amplifier.range_for(current, rating)


def test_the_amplifier_needs_a_range_of_its_own_and_its_sources():
    with transcript(ClarkeHess8100) as amplifier, transcript(Fluke5700A) as source:
        with pytest.raises(SettingRefused, match="has no range 5"):
            amplifier.operate(5, [source], rating=5)
        with pytest.raises(OverLimit, match="needs the sources"):
            amplifier.operate(2, [], rating=5)


def test_the_generator_has_no_way_around_its_limit():
    with transcript(Keysight33500B, *setting("SOUR1:VOLT", "2.0")) as generator:
        for refused in (generator.configure, generator.switch_on, lambda: generator.set_peak(0.1)):
            with pytest.raises(OverLimit, match="has no limit yet"):
                refused()
        generator.restrict(1)
        assert generator.set_peak(1.0) == 1
        for passing in (False, True):
            with pytest.raises(OverLimit, match="above the limit of 1 V"):
                generator.set_peak(above(1), passing)
        for around in ({"amplitude": 20.0}, {"output": True}, {"limited": False}):
            with pytest.raises(OverLimit, match=r"apply\(\) cannot set"):
                generator.apply(**around)


def test_a_generator_that_would_give_twice_its_setting():
    commands = ("*RST", "SOUR1:DATA:VOL:CLE", "SOUR1:VOLT:UNIT VPP", "OUTP1:LOAD INF")
    script = ["OUTP1 0", ("OUTP1?", "0"), *(entry for command in commands for entry in (command, OK))]
    with transcript(Keysight33500B, *script, ("OUTP1:LOAD?", "+5.0E+01")) as generator:
        generator.restrict(1)
        with pytest.raises(InstrumentError, match="still expects a load of 50 ohm"):
            generator.configure()


def test_a_generator_that_stays_on_is_not_called_safe():
    with (
        transcript(Keysight33500B, "OUTP1 0", ("OUTP1?", "1")) as generator,
        pytest.raises(InstrumentError, match="still has its output on"),
    ):
        generator.make_safe()


@pytest.mark.parametrize("period", [np.clip(SINE, -0.9, 1), np.clip(SINE, -1, 0.9), 1.1 * SINE, SINE[:7]])
def test_a_period_that_would_come_out_at_another_size(period):
    with transcript(Keysight33500B) as generator, pytest.raises(SettingRefused, match="span -1 to 1"):
        generator.load(period, 50.0)


def test_a_generator_that_changes_its_sample_rate():
    """At a lower frequency, the same voltage would saturate a core."""

    def loading(name):
        codes = "0,16384,32767,16384,0,-16384,-32767,-16384"
        return [f"SOUR1:DATA:ARB:DAC {name},{codes}", OK, f"SOUR1:FUNC:ARB {name}", OK]

    rate = "SOUR1:FUNC:ARB:SRAT"
    script = [*loading("MB1"), "SOUR1:FUNC:ARB:FILT NORM", OK, *setting("SOUR1:FUNC", "ARB")]
    script += [
        *setting(rate, "400.0"),
        *loading("MB2"),
        (f"{rate}?", "400"),
        *loading("MB3"),
        (f"{rate}?", "399"),
    ]
    with transcript(Keysight33500B, *script) as generator:
        generator.load(SINE, 50.0)
        generator.load(SINE, 50.0)
        with pytest.raises(InstrumentError, match="changed its sample rate from 400 to 399 Hz"):
            generator.load(SINE, 50.0)


OFFSET = "SOUR1:VOLT:OFFS"


def test_the_limit_holds_for_peak_and_offset_together():
    script = [*setting("SOUR1:VOLT", "1.5"), *setting(OFFSET, "-0.25"), *setting("SOUR1:VOLT", "1.0")]
    with transcript(Keysight33500B, *script, *setting(OFFSET, "0.5")) as generator:
        with pytest.raises(OverLimit, match="has no limit yet"):
            generator.set_offset(0.001)
        generator.restrict(1)
        generator.set_peak(0.75)
        with pytest.raises(OverLimit, match=r"1\.001 V is above the limit of 1 V"):
            generator.set_offset(-0.251)
        assert generator.set_offset(-0.25) == -0.25
        with pytest.raises(OverLimit, match=r"1\.002 V is above the limit of 1 V"):
            generator.set_peak(0.752)
        generator.set_peak(0.5)
        assert generator.set_offset(0.5) == 0.5


def test_after_a_failed_change_the_larger_value_counts():
    script = [*setting(OFFSET, "-0.5"), *setting(OFFSET, "0.1", "0.102")]
    script += [*setting("SOUR1:VOLT", "1.0"), *setting("SOUR1:VOLT", "0.2", "1.0")]
    with transcript(Keysight33500B, *script) as generator:
        generator.restrict(1)
        generator.set_offset(-0.5)
        with pytest.raises(InstrumentError, match=r"offset of 0\.1 V, and reports 0\.102 V"):
            generator.set_offset(0.1)
        with pytest.raises(OverLimit, match=r"1\.1 V is above"):
            generator.set_peak(0.6)
        generator.set_peak(0.5)
        with pytest.raises(InstrumentError, match=r"1\.0"):
            generator.set_peak(0.1)
        with pytest.raises(OverLimit, match=r"1\.1 V is above"):
            generator.set_offset(0.6)


@pytest.mark.parametrize("volts", [-10.001, math.nan, "0.1"])
def test_what_is_no_offset(volts):
    with transcript(Keysight33500B) as generator:
        generator.restrict(20)
        with pytest.raises(SettingRefused, match="cannot give an offset of"):
            generator.set_offset(volts)


def test_making_safe_takes_the_offset_away_once_the_output_is_off():
    off = ["OUTP1 0", ("OUTP1?", "0")]
    script = [*setting(OFFSET, "0.25"), *off, *setting(OFFSET, "0.0"), *off]
    with transcript(Keysight33500B, *script) as generator:
        generator.restrict(1)
        assert generator.set_offset(0.25) == 0.25
        generator.make_safe()
        generator.make_safe()
