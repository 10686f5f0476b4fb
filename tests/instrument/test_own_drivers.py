"""What a lab's own driver gets from its base classes, and what it is told about its mistakes."""

import json
import logging
import math
from dataclasses import replace

import numpy as np
import pytest

import metrobench
from metrobench import InputError, InstrumentError, extend
from metrobench.extend import LcrSetup, OverLimit, Reading, SettingRefused
from metrobench.testing import transcript

OK = ("SYST:ERR?", '+0,"No error"')
IDENTITY = ("*IDN?", "ACME,M1,7,1.0")
UNOPENED = "TCPIP0::127.0.0.1::0::SOCKET"


class Acme(extend.Scpi):
    title = "Acme M1"
    models = ("M1",)

    level = extend.Number("LEV", "V", 0.005, 2)
    range = extend.Stepped("RANG", "V", (0.1, 1, 10))
    filter = extend.Switch("FILT")

    def make_safe(self):
        pass


class Ohms(Acme, extend.Ohmmeter):
    check = configure = reading_time = None

    def measure(self, channel=1):
        return Reading(self.parse_reply("READ?", self.query(f"READ? {channel}"), float), "ohm")


class Lcr(Acme, extend.LcrMeter):
    function = extend.Choice("FUNC", {"Ls-Rs": "LS", "Cp-G": "CP", "Z": "Z"})
    signal_on = auto_range = hold_range = None

    def check(self, setup):
        self.validate(level=setup.level)

    def configure(self, setup):
        return Reading(setup.frequency, "Hz")

    def measure(self):
        return tuple(Reading(1.0, unit) for unit in self.setup.units)


class Supply(Acme, extend.Source):
    harmless_settings = ("filter",)
    configure = is_settled = None

    def check(self, volts, frequency):
        pass

    def output(self, volts, frequency=0.0):
        return self.apply(level=volts)["level"]

    def operate(self):
        self.send("OPER")


GARBLED_ONCE = [IDENTITY, OK, ("READ? 2", "1x"), IDENTITY, ("READ? 2", "100.5")]


def test_a_roles_method_is_retried_with_its_keywords_and_logged(caplog):
    caplog.set_level(logging.DEBUG, "metrobench")
    with transcript(Ohms, *GARBLED_ONCE, retries=1) as meter:
        meter.connect()
        assert meter.measure(channel=2) == Reading(100.5, "ohm")
    by_level = {
        level: [each.getMessage() for each in caplog.records if each.levelname == level]
        for level in ("DEBUG", "INFO", "WARNING")
    }
    assert by_level["DEBUG"][1:3] == ["device: sent '*IDN?'", "device: received 'ACME,M1,7,1.0\\n'"]
    assert by_level["INFO"] == ["device at GPIB0::1::INSTR: connected to ACME,M1,7,1.0"]
    retry, resync = by_level["WARNING"]
    assert "Retry 1 of 1" in retry
    assert "resynchronising" in resync


def test_retries_do_not_multiply_and_need_the_decorator():
    calls = []

    class Base(Ohms):
        @extend.retry_on_glitch
        def measure(self):
            calls.append("measure")
            raise extend.Glitch("lost")

        def switch_on(self):
            calls.append("switch_on")
            raise extend.Glitch("lost")

    class Derived(Base):
        def measure(self):
            return super().measure()

    with transcript(Derived, retries=2) as meter:
        for method in (meter.measure, meter.switch_on):
            with pytest.raises(extend.Glitch):
                method()
    assert calls == ["measure"] * 3 + ["switch_on"]


@pytest.mark.parametrize(
    ("name", "value", "command", "stored"),
    [
        ("range", np.float32(0.1), "RANG 0.1", "0.1"),
        ("level", np.float32(0.005), "LEV 0.005", "0.005"),
        ("level", np.int64(2), "LEV 2.0", "2"),
        ("level", np.array(1 / 3), "LEV 0.3333333333333333", "0.3333333333333333"),
        ("filter", np.True_, "FILT 1", "true"),
    ],
)
def test_numpys_numbers_are_sent_and_stored_as_pythons(name, value, command, stored):
    (word, number), seen = command.split(), []
    with transcript(Acme, command, OK, (f"{word}?", number)) as meter:
        meter.on_setting = lambda *setting: seen.append(setting)
        meter.apply(**{name: value})
    assert json.dumps(seen[0][1]) == stored


@pytest.mark.parametrize("value", [1 + 0j, np.complex64(1), np.array(1j), np.array([1.0]), "1 V", None, True])
@pytest.mark.parametrize("name", ["level", "range"])
def test_what_is_no_real_number_is_refused(name, value):
    with transcript(Acme) as meter, pytest.raises(SettingRefused, match=f"Acme M1 cannot be set to {name}"):
        meter.apply(**{name: value})


def test_a_misspelt_setting_is_named_with_the_right_one():
    with transcript(Acme) as meter:
        for slip in (lambda: meter.apply(level=1, filtr=True), lambda: meter.read_back("filtr")):
            with pytest.raises(SettingRefused, match=r"Did you mean 'filter'\? It has level, range, filter"):
                slip()


def test_a_source_cannot_be_driven_around_its_limit():
    class Changed(Supply):
        def output(self, volts, frequency=0.0):
            self.send(f"LEV {volts!r}")

    with transcript(Changed, "FILT 1", OK, ("FILT?", "1"), "LEV 0.5", OK, "OPER", OK) as source:
        for early in (lambda: source.output(0.5), source.operate):
            with pytest.raises(OverLimit, match=r"Call restrict\(volts\) first"):
                early()
        source.restrict(1)
        source.restrict(2)
        for slip in (lambda: source.output(volts=-1.5), lambda: source.apply(level=2), source.operate):
            with pytest.raises(OverLimit):
                slip()
        with pytest.raises(SettingRefused):
            source.restrict(math.nan)
        source.apply(filter=True)
        source.output(np.float64(0.5))
        source.operate()


def test_a_sources_own_methods_may_apply_its_level():
    with transcript(Supply, "LEV 0.5", OK, ("LEV?", "0.5")) as source:
        source.restrict(1)
        assert source.output(0.5) == 0.5


SETUP = LcrSetup(function="Ls-Rs", frequency=np.float64(1e3), level=1)


def test_the_units_follow_a_function_that_is_applied():
    with transcript(Lcr, "FUNC CP", OK, ("FUNC?", "CP"), "FUNC Z", OK, ("FUNC?", "Z")) as meter:
        assert repr(meter.configure(SETUP).value) == "1000.0"
        meter.apply(function="Cp-G")
        assert [reading.unit for reading in meter.measure()] == ["F", "S"]
        meter.apply(function="Z")
        with pytest.raises(InstrumentError, match=r"Call configure\(\) first"):
            meter.measure()


@pytest.mark.parametrize(
    "wrong", [{"function": "Cp-D"}, {"frequency": "1 kHz"}, {"averages": 0}, {"level": 3}]
)
def test_a_wrong_setup_is_refused(wrong):
    with transcript(Lcr) as meter, pytest.raises(SettingRefused, match=next(iter(wrong))):
        meter.configure(replace(SETUP, **wrong))


@pytest.mark.parametrize(
    "result", [1.5, (1.5, 2.5), (Reading(1, "ohm"), Reading(1, "H")), (Reading(1, "mH"), Reading(1, "ohm"))]
)
def test_a_wrong_result_names_the_method(result):
    class Slip(Lcr):
        def measure(self):
            return result

    with transcript(Slip) as meter:
        meter.configure(SETUP)
        with pytest.raises(InstrumentError, match=r"Slip.measure\(\) returned .* must return two Readings"):
            meter.measure()


@pytest.mark.parametrize(
    ("identity", "said"), [("M1", "must return an Identity"), (extend.Identity(*"abcde"), "set_marker")]
)
def test_an_incomplete_connect_is_refused(identity, said):
    class Slip(Acme):
        def connect(self):
            return identity

    with transcript(Slip) as meter, pytest.raises(InstrumentError, match=said):
        meter.connect()


@pytest.mark.parametrize(
    ("base", "members", "said"),
    [
        (extend.Scpi, {"models": ("M1",), "make_safe": print}, "has no title"),
        (extend.Scpi, {"title": "M1", "make_safe": print}, "has no models"),
        (extend.Scpi, {"title": "M1", "models": "M1"}, "Define make_safe"),
        (Acme, {"reset_check_settings": ("levle",)}, "lists 'levle' in reset_check_settings"),
        (Acme, {"Options": dict}, r"class Options\(Section\)"),
        (Supply, {"output": extend.Switch("OUTP")}, "setting 'output', which hides"),
    ],
)
def test_a_faulty_class_is_refused_before_anything_is_opened(base, members, said):
    with (
        pytest.raises(InputError, match=said),
        metrobench.open_instrument(type("Slip", (base,), members), UNOPENED),
    ):
        pass
