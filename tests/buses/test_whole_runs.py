"""The examples, with their simulated instruments at the far side of each bus."""

from contextlib import ExitStack, contextmanager
from types import SimpleNamespace

import pytest

import metrobench
from buses.rig import PROLOGIX, stand_in, wait_until
from buses.stand_ins.device import Device
from buses.stand_ins.lan import Hislip, Vxi11
from buses.stand_ins.libraries import Gpib, Usb
from buses.stand_ins.prologix import PrologixLan
from buses.stand_ins.streams import RawSocket
from metrobench.instrument.output_notes import all_notes
from metrobench.sim.server import BenchServer
from support.cli import started
from support.examples import EXAMPLES, outputs_on

BY_NAME = {example.name: example for example in EXAMPLES}
IN_CAMPAIGN = pytest.mark.campaign


@contextmanager
def behind(kind, example, watchdog=False):
    """With a Prologix adapter all that are on GPIB, and otherwise the first of them."""
    bench, serve = SimpleNamespace(bus=None), BenchServer._serve

    def serve_on_bus(server, instrument):
        simulated = instrument._device
        if simulated.resource_name.startswith("ASRL") or (bench.bus and kind not in PROLOGIX):
            return serve(server, instrument)

        def exchange(message):
            with server._bench_lock:
                return server._after_real_wait(simulated.exchange, message)

        instrument.device_clear()
        if bench.bus is None:
            bench.simulation = server._simulation
            bench.bus = stack.enter_context(stand_in(kind, Device(exchange)))
            return bench.bus.address
        number = len(bench.bus.devices)
        bench.bus.devices[str(number)] = Device(exchange)
        return bench.bus.address_of(number)

    with ExitStack() as stack:
        stack.enter_context(pytest.MonkeyPatch.context()).setattr(BenchServer, "_serve", serve_on_bus)
        overrides = example.overrides | {"safety.watchdog": watchdog}
        bench.config = stack.enter_context(metrobench.simulate(example.config, seed=1, overrides=overrides))
        yield bench


def assert_near_truth(results):
    known = [result for result in results if result.truth is not None]
    assert known
    assert [result.point for result in known if abs(result.value - result.truth) > 2 * result.U] == []


def drop_at(bus, numbers):
    """Each of these messages to the first instrument is lost with the connection. Returns those to come."""
    left, heard = sorted(numbers), bus.device.heard

    def before(message):
        if not left or len(heard) < left[0]:
            return False
        del left[0]
        for stream in getattr(bus, "streams", ()):
            stream.is_open = False
        if isinstance(bus, Usb | Gpib):
            bus.drop()
        return True

    bus.device.before = before
    return left


@pytest.mark.parametrize(
    ("kind", "name"),
    [
        (PrologixLan, "lc-substitution"),
        *(
            pytest.param(kind, "lc-substitution", marks=IN_CAMPAIGN)
            for kind in (Vxi11, Hislip, RawSocket, Usb, Gpib)
        ),
        *(pytest.param(PrologixLan, name, marks=IN_CAMPAIGN) for name in ("acdc-5a", "epstein")),
    ],
)
def test_a_run_with_drops_gives_the_true_value_and_a_trace_that_replays(kind, name, configs):
    with behind(kind, BY_NAME[name]) as bench:
        left = drop_at(bench.bus, [25, 50])
        results = metrobench.run(bench.config, sim=True, out="run.h5", trace="wire.jsonl")
        assert left == []
        assert outputs_on(bench.simulation) == []
    assert_near_truth(results)
    assert all(each["calls"] for each in metrobench.replay("wire.jsonl"))


@IN_CAMPAIGN
@pytest.mark.parametrize("kind", PROLOGIX)
def test_check_safe_and_resume_with_the_key_adapter(kind, configs):
    with behind(kind, BY_NAME["lc-substitution"]) as bench:
        keys = {"instruments.meter.address": "GPIB0::22::INSTR", "instruments.meter.adapter": bench.bus.name}
        found = metrobench.check(bench.config, overrides=keys)["instruments"]["meter"]
        assert (found["address"], "E4980A" in found["identity"]) == (bench.bus.address, True)

        def stop_at_a_reading(event):
            if event["type"] == "reading":
                raise KeyboardInterrupt

        with pytest.raises(metrobench.RunAborted):
            metrobench.run(bench.config, sim=True, overrides=keys, out="run.h5", on_event=stop_at_a_reading)
        heard = len(bench.bus.device.heard)
        metrobench.safe("run.h5")
        assert len(bench.bus.device.heard) > heard
        respelt = {
            "instruments.meter.adapter": bench.bus.name.replace("::", "0::", 1).removesuffix("::INTFC")
        }
        assert_near_truth(metrobench.resume("run.h5", sim=True, overrides=respelt))


@IN_CAMPAIGN
@pytest.mark.parametrize("kind", PROLOGIX)
def test_after_a_kill_the_watchdog_reaches_the_instruments_behind_an_adapter(kind, configs):
    with behind(kind, BY_NAME["lc-substitution"], watchdog=True) as bench:
        left_on = []

        def kill_while_on(message):
            if not left_on and len(bench.bus.device.heard) > 60 and outputs_on(bench.simulation):
                process.kill()
                process.wait()
                left_on.extend(outputs_on(bench.simulation))

        bench.bus.device.before = kill_while_on
        with started("run", bench.config, "--sim", "--out", "run.h5") as process:
            process.communicate(timeout=120)
        wait_until(lambda: not list(all_notes()))
        assert (left_on, outputs_on(bench.simulation)) == (["meter"], [])
