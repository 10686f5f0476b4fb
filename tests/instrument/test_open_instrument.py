"""open_instrument, on instruments that the tests serve on loopback."""

import json
import os
import pydoc
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
import yaml

import metrobench
from metrobench import InputError, InstrumentError, extend, open_instrument
from metrobench.instrument.driver import Driver
from support.examples import EXAMPLES, Example
from support.served import served

pytestmark = pytest.mark.usefixtures("configs")

SETUP = extend.LcrSetup(function="Cp-G", frequency=1e3, level=1)
UNOPENED = "TCPIP0::127.0.0.1::0::SOCKET"


def keys_of(bench):
    return yaml.safe_load(bench.config.read_text(encoding="utf-8"))["instruments"]


@pytest.fixture
def bench():
    with served(EXAMPLES[0]) as bench:
        bench.meter = keys_of(bench)["meter"]
        yield bench


def test_a_sweep_and_what_follows_it(bench):
    with open_instrument(**bench.meter, timeout=np.float32(5), trace="wire.jsonl") as meter:
        meter.configure(SETUP)
        meter.signal_on()
        for frequency in np.geomspace(1e3, 1e5, 3, dtype=np.float32):
            meter.apply(frequency=frequency)
            assert meter.read_back("frequency") == meter.setup.frequency == frequency
            leads = bench.simulation.bench.values.leads.capacitance
            assert meter.measure()[0].value == pytest.approx(leads, rel=0.05, abs=0)
        assert bench.simulation.outputs_on() == ["meter"]
        assert meter.link.port.timeout == 5
        assert "E4980A (LcrMeter)" in repr(meter)
        assert ":FREQ: 20 to 2e+06 Hz" in pydoc.render_doc(meter)
        with pytest.raises(InstrumentError, match="is in use"), open_instrument(**bench.meter):
            pass
    assert bench.simulation.outputs_on() == []
    with pytest.raises(InstrumentError, match="inside its 'with' block"):
        meter.measure()
    assert metrobench.replay("wire.jsonl")[0]["calls"] == 14


ENDINGS = [
    (ZeroDivisionError, lambda: 1 / 0),
    (KeyboardInterrupt, lambda: signal.raise_signal(signal.SIGINT)),
]
ENDINGS += [(SystemExit, lambda: signal.raise_signal(signal.SIGTERM))]


@pytest.mark.parametrize(("error", "end"), ENDINGS)
def test_every_ending_is_safe_even_within_a_query(bench, error, end):
    def use():
        with open_instrument(**bench.meter) as meter:
            meter.apply(voltage=1)
            meter.link.begin_query(":VOLT:LEV?")  # its reply of 1 V must not be taken for a later one
            end()

    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(error):
            use()
    finally:
        signal.signal(signal.SIGINT, previous)
    assert bench.simulation.outputs_on() == []
    assert signal.getsignal(signal.SIGTERM) == signal.SIG_DFL


def test_no_confirmation_raises_and_keeps_the_first_error(bench):
    def use():
        with open_instrument(**bench.meter | {"retries": 0}, timeout="0.2 s") as meter:
            meter.apply(voltage=1)
            bench.delivered = lambda role, reply: b""
            raise ValueError("my slip")

    with pytest.raises(InstrumentError, match=r"(?s)NOT CONFIRMED SAFE.*no reply.*my slip") as caught:
        use()
    assert isinstance(caught.value.__cause__, ValueError)
    assert bench.simulation.outputs_on() == []


def test_a_simulated_instrument_takes_a_command_with_or_without_its_first_colon(bench):
    with open_instrument(**bench.meter) as meter:
        meter.send("FREQ 2000")
        assert meter.ask("FREQ?", float) == meter.ask(":FREQ?", float) == 2000
        assert meter.query("SYST:ERR?").startswith("+0")


def test_another_model_is_sent_nothing_more(bench):
    with (
        pytest.raises(InstrumentError, match="not a HP 4284A"),
        open_instrument("hp-4284a", bench.meter["address"]),
    ):
        pass
    assert bench.heard == [("meter", b"*IDN?\n")]


@pytest.mark.parametrize(
    ("driver", "keys", "said"),
    [
        ("keysight-3458a", {}, "role: is needed.*role='Ohmmeter' or role='Voltmeter'"),
        ("keysight-3458a", {"role": "counter"}, "is no counter"),
        ("keysight-e4980", {}, "Did you mean 'keysight-e4980a'"),
        ("keysight-e4980a", {"timeuot": 5}, "Did you mean 'timeout'"),
        ("keysight-e4980a", {"timeout": "5 V"}, "timeout"),
        ("keysight-e4980a", {"visa": "ni"}, "unknown VISA library"),
        ("keysight-34970a", {}, "options.ac_channel: is missing"),
        (print, {}, "is no driver"),
    ],
)
def test_wrong_arguments_are_refused(driver, keys, said):
    with pytest.raises(InputError, match=said), open_instrument(driver, UNOPENED, **keys):
        pass


def test_it_loads_no_analysis():
    program = "import sys, metrobench; metrobench.open_instrument; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, text=True, check=True
    ).stdout
    heavy = {"h5py", "GTC", "matplotlib", "metrobench.analysis", "metrobench.uncertainty", "metrobench.sim"}
    assert heavy & set(loaded.split()) == set()


def with_drivers(example, **drivers):
    return Example(example, {f"instruments.{role}.driver": driver for role, driver in drivers.items()})


RELAY = {"identity": {"query": "ID?", "reply": "Relay box"}, "ac": "A", "dc": "D", "off": "O"}
BENCHES = [
    Example("lc-substitution"),
    Example("acdc-5a"),
    Example("epstein"),
    Example("epstein-wattmeter"),
    Example("lc-resonance"),
    Example("susceptometer-disc"),
    Example("susceptometer"),
    with_drivers("acdc-10ma", artefact_voltmeter="keithley-182"),
    with_drivers("epstein-wattmeter", analyser="yokogawa-wt3000"),
    with_drivers("lc-resonance", detector="hp-4284a"),
    with_drivers("lc-resonance", detector="genrad-1693"),
    Example("lc-resonance", {"instruments.detector.driver": "quadtech-7600", "settings.speed": "medium"}),
    with_drivers("epstein-wattmeter", analyser="yokogawa-wt1800"),
    with_drivers("acdc-10ma", ac_source="fluke-5522a"),
    with_drivers("lc-substitution", reference_thermometer="fluke-8508a"),
    Example(
        "acdc-10ma", {"instruments.switch": {"driver": "command-switch", "address": "COM7", "options": RELAY}}
    ),
    Example(
        "sampling-bridge",
        {
            "instruments.ac_voltmeter": {"driver": "fluke-5790a", "address": "GPIB0::6::INSTR"},
            "settings.balances.extra": {
                "do": "Connect it.",
                "read": {"U_ac": {"between": ["5 V", "7 V"], "instrument": "ac_voltmeter"}},
            },
            "simulation.values.readings.ac_voltmeter": "6.0 V",
        },
    ),
]
BENCHES[7].overrides["instruments.artefact_voltmeter.options"] = None


def use_as_its_role(driver):
    """The readings of one measurement, with nothing driven."""
    match driver:
        case extend.LcrMeter():
            driver.configure(SETUP)
            driver.signal_on()
            return driver.measure()
        case extend.CapacitanceBridge():
            driver.configure(1e3, 1)
            return driver.measure()
        case extend.Voltmeter() | extend.Ohmmeter():
            driver.configure(10 if isinstance(driver, extend.Voltmeter) else 1e4)
            return [driver.measure()]
        case extend.AcVoltmeter():
            driver.configure(10)
            return driver.measure()
        case extend.AmbientMonitor():
            driver.configure()
            return driver.measure().values()
        case extend.Balance():
            return [driver.weigh()]
        case extend.PowerAnalyser():
            driver.configure()
            driver.set_ranges(10, 1)
            return driver.measure().values()
        case extend.Source():
            driver.configure()
            with pytest.raises(extend.OverLimit, match="restrict"):
                driver.output(0.1)
        case extend.WaveformGenerator():
            for early in (driver.configure, driver.switch_on, lambda: driver.apply(output=True)):
                with pytest.raises(extend.OverLimit, match="restrict"):
                    early()
        case extend.Counter():
            driver.configure(1e3, 0.1)
        case extend.Digitiser():
            driver.configure(0.02, 1000)
        case extend.AcDcSwitch():
            driver.select("dc")
    return []


@pytest.mark.campaign
def test_every_bundled_driver_opens_where_it_is_served():
    opened = set()
    for example in BENCHES:
        with served(example) as bench:
            for role, keys in keys_of(bench).items():
                if keys["driver"] in opened:
                    continue
                needed = {"role": "ohmmeter"} if keys["driver"] in ("keysight-3458a", "fluke-8508a") else {}
                with open_instrument(**keys | needed) as driver:
                    assert all(isinstance(each, extend.Reading) for each in use_as_its_role(driver))
                if keys["driver"] in ("keysight-34970a", "andeen-hagerling-2500a", "command-switch"):
                    needed["options"] = keys["options"]
                with open_instrument(keys["driver"], keys["address"], **needed) as driver:
                    assert all(isinstance(each, extend.Reading) for each in use_as_its_role(driver))
                opened.add(keys["driver"])
                deadline = time.monotonic() + 5  # the 1693 confirms nothing, so a command may be on its way
                while role in bench.simulation.outputs_on() and time.monotonic() < deadline:
                    time.sleep(0.01)
                assert role not in bench.simulation.outputs_on()
    assert opened == {
        model.name for model in Driver.installed() if model.__module__.startswith("metrobench.")
    }


@pytest.mark.skipif(os.name == "nt", reason="it has no pseudo-terminals")
def test_a_pseudo_terminal_takes_a_driver_that_has_a_parity():
    with served(Example("susceptometer-disc")) as bench:
        for _ in range(2):
            with open_instrument("sartorius-sbi", bench.addresses["balance"]) as balance:
                assert balance.weigh().unit == "kg"


OWN = """
import enum
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from metrobench.drivers.keysight_e4980a import KeysightE4980A


class Speed(enum.Enum):
    FAST = "short"


class Span(NamedTuple):
    low: float
    high: float


@dataclass(frozen=True, slots=True)
class Plan:
    span: Span
    speed: Speed


class Own(KeysightE4980A):
    name = "own"

    def sweep(self, plan, *, points, weights):
        self.apply(aperture=(plan.speed.value, 2))
        frequencies = np.linspace(plan.span.low, plan.span.high, points)
        found = [self.apply(frequency=each)["frequency"] for each in frequencies]
        return {("Hz", 1): np.array(found) * weights["z"], "count": np.int64(points), "plan": plan}
"""


def test_a_labs_own_methods_are_traced_and_replayed(bench):
    Path("own.py").write_text(OWN, encoding="utf-8")
    with open_instrument("own", bench.meter["address"], plugins="own.py", trace="wire.jsonl") as meter:
        own = sys.modules[type(meter).__module__]
        meter.sweep(
            own.Plan(own.Span(np.float32(100.1), 200), own.Speed.FAST), points=np.int64(2), weights={"z": 1j}
        )
        meter.link.write(":FREQ 500")
        meter.apply(aperture=("long", np.int64(4)), bias=np.False_)
        assert meter.ask(":FREQ?", float) == meter.read_back(meter.frequency) == 500
        with pytest.raises(TypeError):
            meter.sweep()
    lines = [json.loads(line) for line in Path("wire.jsonl").read_text(encoding="utf-8").splitlines()]
    assert [line["call"]["keywords"]["points"] for line in lines if "points" in str(line.get("call"))] == [2]
    assert metrobench.replay("wire.jsonl", plugins="own.py")[0]["calls"] == 7
    Path("own.py").write_text(OWN.replace('* weights["z"]', '/ weights["z"]'), encoding="utf-8")
    with pytest.raises(InstrumentError, match=r"sweep\(\) returned"):
        metrobench.replay("wire.jsonl", plugins=["own.py"])


def test_a_trace_of_the_first_release_replays():
    found = metrobench.replay(Path(__file__).with_name("fixtures") / "release-0.1.0.jsonl")
    calls = {"dc_source": 7, "amplifier": 4, "detector": 7, "capacitance_bridge": 3}
    assert {each["instrument"]: each["calls"] for each in found} == calls
