"""Whatever the last user left in an instrument, its driver gets from it what a new one would give."""

import json
import sys
from contextlib import contextmanager
from importlib.metadata import entry_points
from pathlib import Path

import pytest
from metrobench.drivers.fluke_5700a import Fluke5700A
from metrobench.drivers.mettler_mt_sics import MettlerMtSics

import metrobench
from metrobench import InstrumentError
from metrobench.acquisition.clock import VirtualClock
from metrobench.extend import Driver, LcrSetup, Link, Ohmmeter, ReplyTimeout, Scpi, SimulatedInstrument
from metrobench.instrument.connecting import read_earlier_errors
from metrobench.instrument.trace import open_trace, trace_calls
from metrobench.sim.backend import SimulatedVisa
from metrobench.testing import check_driver, transcript
from metrobench.testing._roles import EXERCISES, KILOGRAMS, KnownTerminals

GPIB, SERIAL = "GPIB0::1::INSTR", "ASRL1::INSTR"
NAMES = sorted(
    point.name for point in entry_points(group="metrobench.drivers") if point.dist.name == "metrobench"
)
ROLES = [(name, role) for name in NAMES for role in EXERCISES if Driver.find(name).in_role(role)]
NO_FAULT = ("FAULT?", "0")


def simulated(name, address=GPIB, **options):
    model = SimulatedInstrument.find(name)
    options = Driver.find(name).Options.model_validate({**model.example_options, **options})
    return model(KnownTerminals(), VirtualClock(0), address, None, options)


@contextmanager
def opened(instrument, role=None, address=GPIB, never_sent=None, trace=None):
    model = Driver.find(instrument.name)
    model = model.in_role(role) if role else model
    driver = model(Link("device", address, model.port), model.Options(**dict(instrument.options)))
    driver.link.pause = instrument.spend
    write = driver.link.write
    driver.link.write = lambda message: message.lstrip(":") == never_sent or write(message)
    with driver.link.opened(SimulatedVisa({address: instrument}), trace):
        yield driver


def outcome(name, role, careless, never_sent=None):
    """Every reply, the time that it all took, and what the terminals are given."""
    instrument, wire = simulated(name, **({"model": "2500A"} if name.startswith("andeen") else {})), []
    if careless:
        instrument.leave_carelessly()
    with opened(instrument, role, GPIB, never_sent, lambda _, *line: wire.append(line)) as driver:
        driver.connect()
        assert driver.earlier_errors == []  # so the instrument took all of left_on
        wire.clear()  # an identity can hold settings
        EXERCISES[role](driver, instrument.terminals, instrument.output_is_on)
    replies = [text for what, text in wire if what == "received"]
    # The first can be a status from before the reset.
    return replies[1:], instrument.clock.now(), instrument.terminals.driven


@pytest.mark.parametrize(("name", "role"), ROLES)
def test_a_careless_last_user_changes_nothing(name, role):
    assert outcome(name, role, careless=True) == outcome(name, role, careless=False)


LCR = ["FUNC:DEV1:MODE OFF", "FUNC:DEV2:MODE OFF", "TRIG:DEL 0"]
LCR += ["CORR:LOAD:STAT 0", "CORR:OPEN:STAT 0", "CORR:SHOR:STAT 0"]
RESET = ["*RST"]
NEEDED = {
    "andeen-hagerling-2500a": ["REF HALT"],
    "fluke-5522a": RESET,
    "fluke-5700a": RESET,
    "hp-4284a": LCR,
    "hp-53131a": RESET,
    "keithley-182": ["W0X", "Z0X"],
    "keithley-2182a": RESET,
    "keysight-33500b": ["*RST", "SOUR1:DATA:VOL:CLE"],
    "keysight-34420a": RESET,
    "keysight-34465a": RESET,
    "keysight-3458a": ["RESET"],
    "keysight-e4980a": [*LCR, "TRIG:TDEL 0"],
    "keysight-infiniivision": RESET,
    "quadtech-7600": ["CONF:REC DEFAULT"],
    "yokogawa-wt1800": RESET,
    "yokogawa-wt3000": RESET,
    "yokogawa-wt310": RESET,
}


@pytest.mark.parametrize(
    ("name", "role", "command"), [(*each, command) for each in ROLES for command in NEEDED.get(each[0], ())]
)
def test_without_one_of_its_commands_the_last_user_shows(name, role, command):
    new = outcome(name, role, careless=False, never_sent=command)
    try:
        used = outcome(name, role, careless=True, never_sent=command)
    except (InstrumentError, AssertionError) as refusal:
        used = refusal
    assert used != new


def test_a_null_that_is_left_on_takes_its_value_off_a_reading():
    meter = simulated("keysight-34465a")
    with opened(meter) as driver:
        driver.connect()
        driver.configure(100)
        driver.send("SENS:FRES:NULL:VAL 0.2", "SENS:FRES:NULL:STAT ON")
        assert driver.measure().value == 79.8
        driver.configure(100)
        assert driver.measure().value == 80


@pytest.mark.parametrize("name", NAMES)
def test_connecting_records_what_was_queued_and_undoes_nothing(name):
    instrument = simulated(name)
    instrument.leave_carelessly()
    instrument.device_clear()
    instrument._take_unanswered(["NONSENSEX"])
    instrument._device._output_buffers.clear()
    before = {setter[0]: instrument[setter[0]] for setter in instrument._device._setters}
    with opened(instrument) as driver:
        if driver.port.device_clear:
            instrument._device._output_buffers.append(bytearray(b"+1.0E+00\n"))  # which nobody has read
        driver.connect()
        assert len(driver.earlier_errors) == driver.has_error_queue
        assert driver.errors() == []
    assert {setting: instrument[setting] for setting in before} == before


def test_queued_errors_show_in_check_and_in_the_run_file(configs, run_acdc):
    left = {"simulation.values.last_commands": {"ac_source": "OUT 5000 V, 0 HZ", "counter": ["NONSENSE"]}}
    warnings = metrobench.check(configs / "acdc-10ma.yaml", sim=True, overrides=left)["warnings"]
    queued = [each for each in warnings if "queued before connecting" in each]
    assert [each.split()[0] for each in queued] == ["ac_source", "counter"]
    assert '816 "Magnitude out of range"' in queued[0]

    def stop(simulation, event):
        if event["type"] == "step":
            raise KeyboardInterrupt

    assert set(queued) <= set(metrobench.info(run_acdc(left, on_event=stop).path)["warnings"])


def test_a_labs_driver_that_leaves_the_queue_unread_has_it_read():
    class Own(Scpi):
        title, models = "Own", ("M1",)

        def connect(self):
            reply = self.query("ID?")
            self.link.set_marker("ID?", reply)
            return metrobench.extend.Identity("Us", "M1", "", "", reply)

        def make_safe(self):
            self.send("OFF")

    ok, late = ("SYST:ERR?", "0,None"), ("SYST:ERR?", "2,Ours")
    with transcript(Own, ("ID?", "M1"), ("SYST:ERR?", "1,Hot"), ok, "OFF", late, ok) as driver:
        driver.connect()
        read_earlier_errors(driver)
        with pytest.raises(InstrumentError, match=r"reports: 2,Ours$"):
            driver.make_safe()
        assert driver.earlier_errors == ["1,Hot"]


def test_a_labs_driver_finds_a_bundled_simulated_instrument_as_before():
    class Own(Driver.find("keysight-34465a")):
        def _reset(self):
            """It was written when nothing was left on."""

    class OwnSimulated(SimulatedInstrument.find("keysight-34465a")):
        left_on = ("TRIG:COUN 2",)

    assert check_driver(Own)["role"] == "passed"
    with pytest.raises(AssertionError, match="READ"):
        check_driver(Own, OwnSimulated)


@pytest.mark.parametrize(("state", "null"), [(None, False), ("careless", True)])
def test_served_instruments_are_new_unless_asked(lc, state, null):
    overrides = {"simulation.values.initial_state": state} if state else {}
    with metrobench.simulate(lc, overrides=overrides) as config:
        address = metrobench.check(config)["instruments"]["artefact_thermometer"]["address"]
        with metrobench.open_instrument("keysight-34465a", address, visa="pyvisa-py") as meter:
            assert meter.read_back("null") is null


def test_a_trace_is_replayed_with_the_additions_that_it_had():
    with (
        open_trace(Path("wire.jsonl"), lambda: 0.0) as trace,
        opened(simulated("keysight-34465a"), trace=trace) as meter,
    ):
        trace_calls(meter, Ohmmeter, trace)
        meter.connect()
        meter.configure(100)
    assert metrobench.replay("wire.jsonl")[0]["calls"] == 2
    first, *rest = Path("wire.jsonl").read_text(encoding="utf-8").splitlines()
    about = json.loads(first)
    assert about["driver"].pop("additions") == ["_reset"]
    Path("wire.jsonl").write_text("\n".join([json.dumps(about), *rest]), encoding="utf-8")
    with pytest.raises(InstrumentError, match=r"where the trace has '\*RST'"):
        metrobench.replay("wire.jsonl")


@pytest.mark.parametrize("name", ["keysight-e4980a", "hp-4284a"])
def test_a_held_range_is_released_only_if_it_is_the_last_users(name):
    instrument, setup = simulated(name), LcrSetup(function="Cp-G", frequency=1e3, level=1.0)
    instrument.leave_carelessly()
    with opened(instrument) as meter:
        meter.connect()
        meter.configure(setup)
        assert meter.read_back("automatic_range")
        meter.apply(range=300)
        meter.configure(setup)
        assert not meter.read_back("automatic_range")


def test_an_oscilloscope_that_waits_for_a_trigger_needs_a_device_clear():
    scope, socket = simulated("keysight-infiniivision"), "TCPIP0::127.0.0.1::5025::SOCKET"
    scope.leave_carelessly()
    with opened(scope, address=socket) as driver, pytest.raises(ReplyTimeout, match="waits for a trigger"):
        driver.connect()
    with opened(scope) as driver:
        assert driver.connect().model == "DSO-X 3024A"


def test_a_3458a_is_found_after_power_on_where_only_eoi_ends_a_reply():
    meter = simulated("keysight-3458a")

    def withhold(_, what, text):
        assert what != "received" or meter.asserts_eoi, text

    with opened(meter, Ohmmeter, trace=withhold) as driver:
        driver.connect()
        driver.configure(100)
    meter.power_on()
    with opened(meter, Ohmmeter, GPIB, "END ALWAYS", withhold) as driver, pytest.raises(AssertionError):
        driver.connect()


def test_a_calibrator_in_terminal_mode_is_made_safe_on_rs232():
    calibrator = simulated("fluke-5700a", SERIAL)
    calibrator._take_unanswered(["OUT 1 V, 0 HZ", "OPER"])
    with opened(calibrator, None, SERIAL, "SP_SET COMP") as source:
        source.connect()
        with pytest.raises(InstrumentError, match="not understood"):
            source.is_settled()
    with opened(calibrator, None, SERIAL) as source:
        source.connect()
        assert calibrator.output_is_on()
        source.make_safe()
    assert not calibrator.output_is_on()


@pytest.mark.parametrize("firmware", ["1.3+B+*", "1.3,B"])
def test_what_terminal_mode_still_said_is_passed_over(firmware):
    identity = f"FLUKE,5700A,1234567,{firmware}"
    script = [("REMOTE", "REMOTE"), ("SP_SET COMP", "1> SP_SET COMP"), ("*IDN?", f"2> {identity}")]
    with transcript(Fluke5700A, *script, "REMOTE", ("*IDN?", identity), NO_FAULT, address=SERIAL) as source:
        assert source.connect().reply == identity
    with (
        transcript(Fluke5700A, "REMOTE", "SP_SET COMP", ("*IDN?", "ES"), address=SERIAL) as source,
        pytest.raises(InstrumentError, match="'ES', which is not a Fluke"),
    ):
        source.connect()


@pytest.mark.parametrize("guard", [False, True])
def test_the_calibrator_has_the_labs_guard_and_no_transfers(guard):
    calibrator = simulated("fluke-5700a", external_guard=guard)
    with opened(calibrator) as source:
        source.connect()
        source.restrict(1)
        source.configure()
        for hertz in (55, 1000):
            source.output(1, hertz)
            assert (calibrator["transfer"], calibrator["external_guard"]) == ("0", str(int(guard)))


def test_a_calibrator_that_keeps_its_transfers_has_that_on_record():
    script = ["OUT 1.0 V, 55.0 HZ", NO_FAULT, ("OUT?", "1.0E+00,V,5.5E+01"), "XFER OFF"]
    script += [("FAULT?", "2200"), ("EXPLAIN? 2200", '"Unknown command"'), NO_FAULT]
    recorded = {}
    with transcript(Fluke5700A, *script) as source:
        source.on_setting = lambda name, _, read_back, unit: recorded.update({name: read_back})
        source.restrict(1)
        source.output(1, 55)
    assert recorded["ac_transfer"] == 'not switched off: 2200 "Unknown command"'


@pytest.mark.parametrize("name", ["hp-53131a", "keysight-53230a"])
def test_a_counter_filters_low_frequencies_and_records_its_time_base(name):
    instrument, time_bases = simulated(name), []
    with opened(instrument) as counter:
        counter.on_setting = lambda name, _, found, unit: name == "time_base" and time_bases.append(found)
        counter.connect()
        for hertz, filtered in ((1e6, False), (19e3, True)):
            counter.configure(hertz, 1)
            assert counter.read_back("low_pass") is filtered
        assert counter.measure().flags == ()
        instrument["time_base"] = "EXT"
        assert counter.measure()[2:] == (("time-base-changed",), True)
    assert time_bases == ["internal", "external"]


@pytest.mark.parametrize(("name", "adjust"), [("mettler-mt-sics", "C3"), ("sartorius-sbi", "\x1bZ")])
def test_a_balance_that_adjusts_itself_is_called_busy_and_is_waited_for(name, adjust):
    instrument = simulated(name, SERIAL)
    instrument._take_unanswered([adjust])
    with opened(instrument, None, SERIAL) as balance, pytest.raises(InstrumentError, match="busy") as raised:
        balance.connect()
    assert "cable" not in str(raised.value)
    instrument.spend(60)
    with opened(instrument, None, SERIAL) as balance:
        balance.connect()
        instrument._take_unanswered([adjust])
        readings = []
        for _ in range(20):  # as the susceptometer does
            readings.append(balance.weigh())
            instrument.spend(3)
    assert not readings[0].valid
    assert readings[-1] == (pytest.approx(KILOGRAMS), "kg", (), True)


@pytest.mark.parametrize("reply", ["EL", "? I", "C3 B"])
def test_a_balance_that_refuses_even_the_marker_is_called_busy(reply):
    with transcript(MettlerMtSics, ("?", reply)) as balance, pytest.raises(InstrumentError, match="is busy,"):
        balance.connect()


def test_a_balance_that_was_left_repeating_its_weight_is_stopped():
    weight = "S D 1.0 g"
    script = [("?", weight, "ES"), ("I4", weight, 'I4 A "B1"'), ("SI", weight), ("?", "ES")]
    script += [("I4", 'I4 A "B1"'), ("I2", 'I2 A "XP205 220 g"'), ("I3", 'I3 A "2.10"')]
    with transcript(MettlerMtSics, *script) as balance:
        assert balance.connect().serial == "B1"


@pytest.mark.skipif(sys.platform == "win32", reason="no pseudo-terminals")
def test_safe_reaches_a_served_calibrator_as_the_factory_delivers_it(configs):
    overrides = {
        "instruments.ac_source.address": "ASRL7::INSTR",
        "simulation.values.last_commands": {"ac_source": ["OUT 0.1 V, 0 HZ", "OPER"]},
    }
    with metrobench.simulate(configs / "acdc-10ma.yaml", overrides=overrides) as config:
        metrobench.safe(config)
        address = metrobench.check(config)["instruments"]["ac_source"]["address"]
        with metrobench.open_instrument("fluke-5700a", address) as source:
            assert (source.query("OUT?"), int(source.query("ISR?")) & 1) == ("1.0000000E-01,V,0", 0)
