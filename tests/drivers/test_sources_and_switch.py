import math

import pytest
from metrobench.drivers.clarke_hess_8100 import ClarkeHess8100
from metrobench.drivers.fluke_5700a import Fluke5700A
from metrobench.drivers.keysight_34970a import Keysight34970A

from metrobench import InstrumentError
from metrobench.instrument.driver import SettingRefused
from metrobench.instrument.roles import OverLimit
from metrobench.testing import transcript

NO_FAULT = ("FAULT?", "0")
STANDBY, SETTLING, OPERATING = ("ISR?", "6144"), ("ISR?", "2049"), ("ISR?", "6145")
OK = ("SYST:ERR?", '+0,"No error"')
ESR = ("*ESR?", "0")
RESET = ["STBY", STANDBY, "*RST", NO_FAULT, "EXTGUARD OFF", NO_FAULT]


@pytest.mark.parametrize("model", ["5700A", "5720A", "5730A"])
def test_calibrator_from_standby_to_standby(model):
    # fmt: off
    script = [
        ("*IDN?", f"FLUKE,{model},1234567,1.3+B+*"), NO_FAULT,
        *RESET, "RANGELCK OFF", NO_FAULT, "EXTSENSE OFF", NO_FAULT, STANDBY,
        "OUT 0.500012345678 V, 1000.0 HZ", NO_FAULT, ("OUT?", "5.000120E-01,V,1.000000E+03"),
        "XFER OFF", NO_FAULT,
        "OPER", NO_FAULT, SETTLING, OPERATING,
        "OUT -1E-05 V, 0 HZ", NO_FAULT, ("OUT?", "-1.000000E-05,V,0"),
        "STBY", OPERATING, STANDBY,
    ]
    # fmt: on
    with transcript(Fluke5700A, *script) as source:
        assert source.connect().model == model
        source.configure()
        source.restrict(1.0)
        assert source.output(0.500012345678, 1e3) == 0.500012
        source.operate()
        assert [source.is_settled(), source.is_settled()] == [False, True]
        source.output(-1e-5)
        source.make_safe()


def test_a_tripped_calibrator_says_why():
    # fmt: off
    script = [
        "OUT 1.0 V, 0 HZ", NO_FAULT, ("OUT?", "1.000000E+00,V,0"), "OPER", NO_FAULT,
        STANDBY, ("FAULT?", "1301"), ("EXPLAIN? 1301", '"Output Tripped To Standby"'), NO_FAULT,
    ]
    # fmt: on
    with transcript(Fluke5700A, *script) as source:
        source.restrict(1.0)
        source.output(1.0)
        source.operate()
        with pytest.raises(InstrumentError, match=r"should be operating .*Tripped"):
            source.is_settled()


def test_an_ignored_standby_is_not_called_safe():
    with (
        transcript(Fluke5700A, "STBY", *[("ISR?", "4097")] * 50) as source,
        pytest.raises(InstrumentError, match=r"still operating.*not in remote"),
    ):
        source.make_safe()


def test_a_scaled_output_is_refused():
    script = [*RESET, "RANGELCK OFF", NO_FAULT, "EXTSENSE OFF", NO_FAULT, ("ISR?", str(6144 + 512))]
    with (
        transcript(Fluke5700A, *script) as source,
        pytest.raises(InstrumentError, match="scale switched on"),
    ):
        source.configure()


def test_a_wrong_read_back_forbids_operating():
    with transcript(Fluke5700A, "OUT 1.0 V, 0 HZ", NO_FAULT, ("OUT?", "1.000000E+01,V,0")) as source:
        source.restrict(1.0)
        with pytest.raises(InstrumentError, match=r"reports 10\.0 V"):
            source.output(1.0)
        with pytest.raises(OverLimit):
            source.operate()


def test_a_source_sends_nothing_beyond_its_limit():
    with transcript(Fluke5700A) as source:
        with pytest.raises(OverLimit):
            source.output(1e-6)
        source.restrict(0.5)
        source.restrict(5.0)
        for volts in (math.nextafter(0.5, 1), -0.51, math.nan):
            with pytest.raises(OverLimit):
                source.output(volts)
        with pytest.raises(OverLimit):
            source.operate()
        for volts, hertz in ((0.5, 9.9), (0.5, 1.2e6), (1e-4, 1e3), (-0.5, 1e3)):
            with pytest.raises(SettingRefused):
                source.output(volts, hertz)


def test_amplifier_ranges_in_standby():
    script = [("*IDN?", "CLARKE-HESS 8100"), ESR, "SB", ESR, "R4", ESR, "OP", ESR, "SB", ESR]
    with transcript(ClarkeHess8100, *script) as amplifier, transcript(Fluke5700A) as source:
        amplifier.connect()
        source.restrict(0.5)
        amplifier.operate(amplifier.range_for(5, rating=5), [source], rating=5)
        amplifier.make_safe()


@pytest.mark.parametrize(("full_scale", "volts", "rating"), [(20, 0.51, 5), (100, 0.5, 30), (20, 1e-3, 0.01)])
def test_amplifier_refuses_a_range_that_could_exceed_the_rating(full_scale, volts, rating):
    with transcript(ClarkeHess8100) as amplifier, transcript(Fluke5700A) as source:
        source.restrict(volts)
        with pytest.raises(OverLimit):
            amplifier.operate(full_scale, [source], rating)


def test_switch_closes_exclusively_and_reads_both_relays():
    # fmt: off
    script = [
        ("*IDN?", "HEWLETT-PACKARD,34970A,0,10-1-2"), OK,
        "ROUT:CLOS:EXCL (@101)", OK, ("ROUT:CLOS? (@101)", "1"), ("ROUT:CLOS? (@102)", "0"),
        "ROUT:CLOS:EXCL (@102)", OK, ("ROUT:CLOS? (@101)", "1"), ("ROUT:CLOS? (@102)", "1"),
        "ROUT:OPEN (@101)", "ROUT:OPEN (@102)", OK, ("ROUT:CLOS? (@101)", "0"), ("ROUT:CLOS? (@102)", "0"),
    ]
    # fmt: on
    with transcript(Keysight34970A, *script, options={"ac_channel": 101, "dc_channel": 102}) as switch:
        switch.connect()
        switch.select("ac")
        with pytest.raises(InstrumentError, match="has closed: ac and dc"):
            switch.select("dc")
        switch.make_safe()


def test_switch_with_one_changeover_relay():
    script = [
        "ROUT:CLOS (@109)",
        OK,
        ("ROUT:CLOS? (@109)", "1"),
        "ROUT:OPEN (@109)",
        OK,
        ("ROUT:CLOS? (@109)", "0"),
    ]
    with transcript(Keysight34970A, *script, options={"ac_channel": 109}) as switch:
        switch.select("ac")
        switch.select("dc")


def test_switch_refuses_relays_on_two_cards():
    with pytest.raises(ValueError, match="same card"):
        Keysight34970A.Options.model_validate({"ac_channel": 101, "dc_channel": 201})


def test_a_scanner_opens_every_relay_before_it_closes_those_of_a_position():
    every = "(@101,102,201,202)"
    # fmt: off
    script = [
        f"ROUT:OPEN {every}", OK, "ROUT:CLOS:EXCL (@101,201)", OK, (f"ROUT:CLOS? {every}", "1,0,1,0"),
        f"ROUT:OPEN {every}", OK, "ROUT:CLOS:EXCL (@102,202)", OK, (f"ROUT:CLOS? {every}", "1,1,0,1"),
        f"ROUT:OPEN {every}", OK, (f"ROUT:CLOS? {every}", "0,0,0,0"),
    ]
    # fmt: on
    channels = {"reference": [101, 201], "artefact": [102, 202]}
    with transcript(Keysight34970A, *script, options={"channels": channels}) as switch:
        switch.connect_to("reference")
        with pytest.raises(InstrumentError, match=r"has closed \(@101,102,202\)"):
            switch.connect_to("artefact")
        with pytest.raises(SettingRefused, match="no position 'check'"):
            switch.connect_to("check")
        switch.make_safe()


def test_a_scanner_refuses_a_position_that_another_would_connect_too():
    with pytest.raises(ValueError, match="no channel that 'b' does not close"):
        Keysight34970A.Options.model_validate({"channels": {"a": 101, "b": [101, 102]}})
