"""What holds for each driver, on its own simulated instrument."""

import math
import re
from contextlib import contextmanager
from importlib.metadata import entry_points
from unittest.mock import Mock

import pytest
import pyvisa

from metrobench import InstrumentError
from metrobench.acquisition.clock import VirtualClock
from metrobench.instrument.driver import Driver, SettingRefused
from metrobench.instrument.link import Link
from metrobench.instrument.settings import Number, Setting
from metrobench.sim.backend import SimulatedVisa
from metrobench.sim.device import SimulatedInstrument
from support.transcript import transcript

ADDRESS = "GPIB0::1::INSTR"
MODELS = [point.load() for point in entry_points(group="metrobench.drivers")]

pytestmark = pytest.mark.parametrize("model", MODELS, ids=lambda model: model.name)


OPTIONS = {
    "keysight-34970a": {"ac_channel": 101, "dc_channel": 102},
    "andeen-hagerling-2500a": {"model": "2700A"},
}
NO_ERROR_QUEUE = {
    "mettler-mt-sics": "I3",
    "sartorius-sbi": "\x1bx3_",
    "vaisala-ptu300": "?",
    "andeen-hagerling-2500a": "*IDN?",
    "genrad-1693": "X7G0",
}
UNKNOWN = {
    "clarke-hess-8100": "command error",
    "fluke-5700a": "Unknown command",
    "keithley-182": "bad command",
    "keysight-3458a": "SYNTAX ERROR",
    "quadtech-7600": "command error",
}


def options_of(model):
    return model.Options.model_validate(OPTIONS.get(model.name, {}))


@contextmanager
def on_simulator(model, simulated=None):
    simulated, clock = simulated or model, VirtualClock(0)
    instrument = SimulatedInstrument.find(simulated.name)(Mock(), clock, ADDRESS, None, options_of(simulated))
    driver, wire = model(Link("device", ADDRESS, model.port), options_of(model)), []
    driver.link.pause = instrument.spend
    with driver.link.opened(SimulatedVisa({ADDRESS: instrument}), lambda *line: wire.append(line[1:])):
        yield driver, instrument, wire


def settings_of(model):
    return {name: found for name in dir(model) if isinstance(found := getattr(model, name), Setting)}


def state(instrument):
    return {name: instrument[name] for name in instrument._device._properties}


def test_connecting_identifies_and_changes_nothing(model):
    with on_simulator(model) as (driver, instrument, wire):
        before = state(instrument)
        identity = driver.connect()
        assert identity.model in model.models or (identity.model and not model.models)
        assert state(instrument) | {"status": None} == before | {"status": None}
        assert all(
            re.fullmatch(r".*\?|U[012]X|I[234]|SH V|X7G0|\x1bx[123]_", text)
            for what, text in wire
            if what == "sent"
        )


def test_another_model_is_refused(model):
    for other in MODELS:
        if other is not model:
            with (
                on_simulator(model, other) as (driver, _, _),
                pytest.raises(InstrumentError, match="device at"),
            ):
                driver.connect()


def test_a_setting_out_of_range_sends_nothing(model):
    with transcript(model, **OPTIONS.get(model.name, {})) as driver:
        for name, setting in settings_of(model).items():
            wrong = [("long", 10**6) if name == "aperture" else "nonsense"]
            if isinstance(setting, Number):
                wrong = [
                    math.nextafter(setting.low, -math.inf),
                    math.nextafter(setting.high, math.inf),
                    math.nan,
                    math.inf,
                ]
            for value in wrong:
                with pytest.raises(SettingRefused, match=model.title):
                    driver.apply(**{name: value})


def test_the_simulated_instrument_takes_each_limit(model):
    with on_simulator(model) as (driver, _, _):
        driver.connect()
        for name, setting in settings_of(model).items():
            for limit in (setting.low, setting.high) if isinstance(setting, Number) else ():
                if name.startswith("range_"):  # an oscilloscope's limits go with its probe
                    driver.apply(**{name.replace("range", "probe"): 0.1 if limit < 1 else 1000})
                taken = Driver.apply(driver, **{name: limit})  # a source's own apply guards its output
                assert taken[name] == pytest.approx(limit, rel=setting.rounding)


def test_an_instruments_error_is_raised_with_its_own_text(model):
    if model.name in NO_ERROR_QUEUE:
        pytest.skip("its errors come as replies, which its transcripts test")
    with on_simulator(model) as (driver, _, _):
        driver.connect()
        text = UNKNOWN.get(model.name, "Undefined header")
        with pytest.raises(InstrumentError, match=text):
            driver.send("NONSENSE")
        with pytest.raises(InstrumentError, match=f"no reply .*{text}"):
            driver.ask("NONSENSE?", str)
        assert driver.errors() == []


def test_the_profile_works_in_plain_pyvisa_sim(model):
    manager = pyvisa.ResourceManager(f"{SimulatedInstrument.find(model.name).profile}@sim")
    ends = {
        "read_termination": model.port.read_termination,
        "write_termination": model.port.write_termination,
    }
    with manager.open_resource(manager.list_resources()[0], **ends) as resource:
        asks_firmware = NO_ERROR_QUEUE | {"keithley-182": "U2X", "keysight-3458a": "REV?"}
        expected = "C nF" if model.name == "genrad-1693" else "SIMULATED"  # it has no identity
        assert expected in resource.query(asks_firmware.get(model.name, "*IDN?"))
