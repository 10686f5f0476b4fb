"""Several instruments behind one Prologix adapter."""

import inspect
import random
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from pathlib import Path

import pytest

import metrobench
from buses.rig import BRIEF, PROLOGIX, linked, on, wait_until, with_retries
from buses.stand_ins.device import BLOCK, IDENTITY, Device
from buses.stand_ins.prologix import VERSION, PrologixLan
from buses.stand_ins.streams import RawSocket
from metrobench.extend import Scpi
from metrobench.instrument import link as link_module, prologix
from metrobench.instrument.link import ReplyTimeout
from metrobench.instrument.lock import InUse, instrument_lock
from metrobench.instrument.prologix_address import parse_prologix
from metrobench.instrument.retry import Glitch
from metrobench.instrument.visa import canonical_address

LAN = "PRLGX-TCPIP::gpib.lab::1234::GPIB::22::INSTR"
USB = "PRLGX-ASRL::COM3::GPIB::22::INSTR"
TYPED = [
    (LAN, None, LAN),
    ("GPIB0::22::INSTR", "PRLGX-TCPIP0::gpib.lab::1234::INTFC", LAN),
    ("gpib::22", "prlgx-tcpip::gpib.lab::intfc", LAN),
    ("22", "PRLGX-TCPIP::gpib.lab", LAN),
    (LAN, "PRLGX-TCPIP::gpib.lab::INTFC", LAN),
    ("PRLGX-TCPIP0::gpib.lab::INTFC GPIB0::22::INSTR", None, LAN),
    ("PRLGX-TCPIP::gpib.lab::1234::INTFC::GPIB0::22::INSTR", None, LAN),
    ("GPIB0::22::INSTR via PRLGX-TCPIP::gpib.lab::INTFC", None, LAN),
    ("PRLGX-TCPIP::gpib.lab::22::INSTR", None, LAN),
    ("Prologix::gpib.lab::1234::22", None, LAN),
    ("GPIB0::22::INSTR", "gpib.lab:1234", LAN),
    ("PRLGX-ASRL::/dev/gpib::9", None, "PRLGX-ASRL::/dev/gpib::GPIB::9::INSTR"),
    ("ASRL/dev/prologix::INSTR", None, "ASRL/dev/prologix::INSTR"),
    ("PRLGX-TCPIP::gpib.lab::4000::22::96", None, "PRLGX-TCPIP::gpib.lab::4000::GPIB::22::0::INSTR"),
    ("GPIB0::22::INSTR", "PRLGX-ASRL::3::INTFC", USB),
    ("GPIB0::22::INSTR", "COM3", USB),
    ("Prologix::com3::22", None, USB),
    ("GPIB0::9::INSTR", "PRLGX-ASRL0::/dev/ttyUSB0::INTFC", "PRLGX-ASRL::/dev/ttyUSB0::GPIB::9::INSTR"),
    ("GPIB0::9::INSTR", "/dev/ttyUSB0", "PRLGX-ASRL::/dev/ttyUSB0::GPIB::9::INSTR"),
]


@pytest.mark.parametrize(("address", "adapter", "canonical"), TYPED)
def test_addresses_as_people_type_them(address, adapter, canonical):
    assert canonical_address(address, adapter) == canonical


@pytest.mark.parametrize(
    ("address", "adapter", "said"),
    [
        ("PRLGX-TCPIP::gpib.lab::INTFC", None, f"names only the adapter.* like {LAN}"),
        ("GPIB0::31::INSTR", "PRLGX-ASRL::3::INTFC", "above 30"),
        ("45", "PRLGX-TCPIP::gpib.lab::INTFC", "above 30"),
        ("PRLGX-ASRL::3::45::INSTR", None, "above 30"),
        ("PRLGX-TCPIP::gpib.lab::70000::GPIB::1", None, "no GPIB address or TCP port"),
        ("GPIB0::1::INSTR", "http://gpib.lab", "is no host"),
        ("COM4", "PRLGX-ASRL::3::INTFC", "is no GPIB address"),
        (USB, "PRLGX-ASRL::4::INTFC", "is not behind"),
        ("GPIB0::1::INSTR", USB, "holds a GPIB address"),
        ("GPIB0::1::INSTR", "TCPIP::gpib.lab::INSTR", "Write it like"),
    ],
)
def test_a_wrong_address_is_refused(address, adapter, said):
    with pytest.raises(ValueError, match=said):
        canonical_address(address, adapter)


def test_an_address_is_refused_or_reads_back_as_itself():
    pieces = [part for address, *_ in TYPED for part in address.split("::")] + ["", "0", "31", "é"]
    generator, accepted = random.Random(2), 0
    for _ in range(3000):
        parts = generator.choices(pieces, k=generator.randint(1, 5))
        with suppress(ValueError):
            found = parse_prologix("::".join([generator.choice(["PRLGX-TCPIP", "PRLGX-ASRL"]), *parts]))
            assert parse_prologix(str(found)) == found
            accepted += 1
    assert accepted > 100


@pytest.fixture
def both(bus):
    """The links to two instruments, and the second's far side."""
    bus.devices["9 98"] = other = Device()
    with linked(bus.address) as first, linked(bus.address_of("9::2")) as second:
        yield first, second, other
    assert (bus.refused, bus.eeprom_writes) == ([], 0)


@on(*PROLOGIX)
def test_two_instruments_measure_together_for_many_tries_to_read(bus, both, monkeypatch):
    monkeypatch.setattr(prologix, "LONGEST_READ", 0.01)
    first, second, _ = both
    first.begin_query("SLOW? first")
    second.begin_query("ECHO? second")
    with ThreadPoolExecutor() as threads:
        waiting = threads.submit(first.finish_query)
        wait_until(lambda: bus.device.reads > 3)
        assert second.finish_query() == "second"
        bus.device.ready.set()
        assert waiting.result(60) == "first"
    assert len(bus.streams) == 1


@on(*PROLOGIX)
def test_a_reply_goes_to_its_own_instrument_whenever_it_comes(bus, both):
    first, second, _ = both
    first.begin_query("SLOW? late")
    with first._hurried(BRIEF / 4), pytest.raises(ReplyTimeout):
        first.finish_query()
    bus.device.ready.set()  # while the adapter still reads
    assert second.query("ECHO? mine") == "mine"
    assert [first.query("LINES?"), second.query("ECHO? 2"), first.next_line("LINES?")] == ["one", "2", "two"]


@on(*PROLOGIX)
def test_threads_share_the_adapter(both):
    def converse(link):
        texts = [f"{link.address} {number}" for number in range(15)]
        return [link.query(f"ECHO? {text}") for text in texts] == texts and link.query_block(
            "BLOCK?"
        ) == BLOCK

    with ThreadPoolExecutor() as threads:
        assert all(threads.map(converse, both[:2]))


@on(*PROLOGIX)
def test_a_silent_instrument_holds_up_no_other(bus, both):
    first, second, other = both
    with ThreadPoolExecutor() as threads:
        waiting = threads.submit(first.query, "WAIT?")
        wait_until(lambda: len(bus.device.heard) == 2)
        second.write("OUTPUT OFF")
        assert second.query("ECHO? off") == "off"
        wait_until(lambda: first._interrupt() or waiting.done())
    assert first.query("ECHO? cleared") == "cleared"
    assert (bus.device.clears, other.clears, len(bus.streams)) == (1, 0, 1)


@on(*PROLOGIX)
def test_a_drop_between_the_halves_of_two_queries(bus, both):
    links = both[:2]
    for link in links:
        link.begin_query("ECHO? old")
    bus.drop()  # and with it the adapter's settings
    for link in links:
        with pytest.raises(Glitch, match="Prologix adapter"):
            link.finish_query()
    assert [with_retries(lambda link=link: link.query("ECHO? new")) for link in links] == ["new", "new"]


@on(PrologixLan)
@pytest.mark.parametrize("terminator", ["\r\n", "\r", "", ";\n"])
def test_an_instrument_gets_each_byte_and_the_adapter_none(bus, terminator):
    bus.device.exchange = lambda message: f"{IDENTITY}\n".encode() * message.startswith(b"*IDN?")
    with linked(bus.address, write_termination=terminator, escape_commands=True) as link:
        link.write("++addr 1")
        link.write("\x1bP+1E+3")
        link.query("*IDN?")
    assert bus.device.heard[1:3] == [f"{text}{terminator}".encode() for text in ("++addr 1", "\x1bP+1E+3")]


@on(PrologixLan)
def test_an_empty_gpib_address_is_silent(bus):
    with pytest.raises(ReplyTimeout), linked(bus.address_of(7), timeout=BRIEF):
        pass


@on(RawSocket)
def test_something_else_at_the_adapters_address(bus, monkeypatch):
    monkeypatch.setattr(link_module, "OPENING_AT_MOST", BRIEF)
    with (
        pytest.raises(Glitch, match=r"its Prologix adapter cannot be opened \(no answer"),
        linked(f"PRLGX-TCPIP::127.0.0.1::{bus.port}::GPIB::22::INSTR"),
    ):
        pass


@on(PrologixLan)
def test_two_programs_cannot_share_an_adapter(bus):
    """The lock is a file's, so a second holder in this process stands for another program."""
    theirs = f"PRLGX-TCPIP::localhost::{bus.port}::INTFC"
    with instrument_lock(theirs), pytest.raises(InUse, match="cannot share an adapter"), linked(bus.address):
        pass
    assert bus.streams == []
    bus.devices["9"] = Device()
    with ExitStack() as first:
        first.enter_context(linked(bus.address))
        with linked(bus.address_of(9)):
            first.close()
            with pytest.raises(InUse), instrument_lock(theirs):
                pass
    with instrument_lock(theirs):
        pass


class Acme(Scpi):
    name, title, models = "acme", "Acme 100", ("100",)

    def make_safe(self):
        self.send("OUTPUT OFF")


@on(*PROLOGIX)
def test_open_instrument(bus):
    with metrobench.open_instrument(Acme, "GPIB0::22::INSTR", adapter=bus.name, visa="vendor") as driver:
        assert driver.link.address == bus.address
        assert driver.ask("ECHO? 1.5", float) == 1.5
    assert bus.device.heard[-2] == b"OUTPUT OFF\n"


@on(RawSocket, PrologixLan)
def test_a_trace_with_drops_between_messages_is_replayed(bus):
    source = Path("acme.py")
    source.write_text(f"from metrobench.extend import Scpi\n{inspect.getsource(Acme)}", encoding="utf-8")
    with metrobench.open_instrument("acme", bus.address, plugins=[source], trace="wire.jsonl") as driver:
        for action in (lambda: driver.ask("ECHO? 1", str), lambda: driver.link.query("ECHO? 1")):
            bus.drop()
            wait_until(driver.link._resource.must_reopen)
            assert action() == "1"
    assert Path("wire.jsonl").read_text(encoding="utf-8").count('"dropped"') == 2
    assert metrobench.replay("wire.jsonl", plugins=[source])[0]["calls"] >= 2


@on(PrologixLan)
def test_scan(bus, monkeypatch):
    monkeypatch.setattr(prologix, "LONGEST_READ", 0.001)
    monkeypatch.setattr(prologix, "LATENCY", 0.005)
    bus.devices["9"] = Device()
    found = metrobench.scan(bus.name, confirm=lambda address: address == bus.address)
    assert [(each["address"], each["identity"]) for each in found] == [
        (bus.name, VERSION),
        (bus.address_of(9), None),
        (bus.address, IDENTITY),
    ]
    assert bus.devices["9"].heard == []
    (named,) = metrobench.scan(bus.name, "GPIB::9")
    assert (named["address"], named["identity"]) == (bus.address_of(9), IDENTITY)


@pytest.mark.campaign
@on(*PROLOGIX)
def test_an_integration_of_seven_seconds(bus, both, record_property):
    first, second, _ = both
    with ThreadPoolExecutor() as threads, second._hurried(0.25):
        waiting = threads.submit(first.query, "SLOW? +1.0")
        end, longest = time.monotonic() + 7, 0.0
        while (began := time.monotonic()) < end:
            assert [second.query(f"ECHO? {number}") for number in range(5)] == list("01234")
            longest = max(longest, time.monotonic() - began)
            time.sleep(0.2)
        bus.device.ready.set()
        assert waiting.result(60) == "+1.0"
    record_property(f"ms for five queries beside a long one, {type(bus).__name__}", round(longest * 1000))
    assert longest < 1
