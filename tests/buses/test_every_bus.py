"""The link through pyvisa-py's own code, and through a Prologix adapter.

A call that must end early has a timeout of FOR_EVER, so that no test has to measure the time.
"""

import socket
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pytest
import pyvisa

from buses.rig import BRIEF, EVERY_BUS, FOR_EVER, ON_LAN, WITH_CLEAR, linked, on, wait_until, with_retries
from buses.stand_ins.device import BLOCK
from buses.stand_ins.lan import HEADER, Hislip, Vxi11
from buses.stand_ins.libraries import Gpib, Usb
from buses.stand_ins.prologix import PrologixLan
from buses.stand_ins.streams import RawSocket, Serial
from metrobench import InstrumentError
from metrobench.instrument import session
from metrobench.instrument.link import Link, ReplyTimeout
from metrobench.instrument.port import Port
from metrobench.instrument.retry import Glitch
from metrobench.instrument.visa import Visa

CHUNK = 20 << 10  # pyvisa's


@on(*EVERY_BUS)
def test_replies_arrive_whole(bus, capsys):
    with linked(bus.address) as link:
        assert link.query("ECHO? +1.5E+3") == "+1.5E+3"
        assert [link.query("LINES?"), link.next_line("LINES?")] == ["one", "two"]
        assert link.query_block("BLOCK?") == BLOCK
        for length in (CHUNK, CHUNK + 1):
            assert link.query(f"LONG? {length}") == "7" * (length - 1)
        assert link.query(f"ECHO? {'+1,' * 2000}") == "+1," * 2000
    assert bus.device.heard[1] == b"ECHO? +1.5E+3\n"
    assert capsys.readouterr().out == ""


@on(*EVERY_BUS)
@pytest.mark.parametrize("device_clear", [True, pytest.param(False, marks=pytest.mark.campaign)])
def test_a_late_reply_is_not_taken_for_the_next(bus, device_clear):
    with linked(bus.address, device_clear=device_clear) as link:
        link.begin_query("SLOW? late")
        with link._hurried(BRIEF), pytest.raises(ReplyTimeout):
            link.finish_query()
        bus.device.ready.set()
        assert link.query("ECHO? next") == "next"
    assert bool(bus.device.clears) == (device_clear and type(bus) in WITH_CLEAR)


@on(*EVERY_BUS)
def test_a_reply_that_is_cut_short_is_no_number(bus):
    with linked(bus.address) as link:
        link.begin_query("CUT?")
        with link._hurried(BRIEF), pytest.raises(Glitch):
            link.finish_query()
        assert link.query("ECHO? next") == "next"


@on(*WITH_CLEAR)
def test_a_device_clear_frees_an_instrument_that_waits_for_a_trigger(bus):
    with linked(bus.address) as link:
        link.begin_query("WAIT?")
        with link._hurried(BRIEF), pytest.raises(ReplyTimeout):
            link.finish_query()
        assert link.query("ECHO? free") == "free"


@on(*EVERY_BUS)
def test_a_drop_ends_the_wait_and_the_next_try_has_a_new_connection(bus):
    with linked(bus.address) as link, ThreadPoolExecutor() as threads:
        waiting = threads.submit(link.query, "SLOW? lost")
        wait_until(lambda: len(bus.device.heard) == 2)
        bus.unplug()
        assert type(waiting.exception(60)) is Glitch
        assert link._silent
        for _ in range(2):
            with pytest.raises(Glitch):
                link.query("ECHO? away")
        bus.plug_in()
        bus.device.ready.set()
        assert with_retries(lambda: link.query("ECHO? back")) == "back"
        assert not link._silent


@on(*(kind for kind in EVERY_BUS if kind not in (Usb, Gpib)))
def test_a_command_is_not_sent_into_a_connection_that_has_ended(bus):
    with linked(bus.address) as link:
        bus.drop()
        wait_until(link._resource.must_reopen)
        link.write("OUTPUT OFF")
        assert link.query("ECHO? done") == "done"
    assert bus.device.heard.count(b"OUTPUT OFF\n") == 1


@on(Usb, Gpib)
def test_a_failed_write_is_a_glitch(bus):
    with linked(bus.address) as link:
        bus.drop()
        with pytest.raises(Glitch, match="sending 'OUTPUT OFF' failed"):
            link.write("OUTPUT OFF")
        link.write("OUTPUT OFF")
    assert bus.device.heard[-1] == b"OUTPUT OFF\n"


@on(*EVERY_BUS)
def test_a_hurried_link_outlasts_silence(bus):
    with linked(bus.address) as link:
        bus.frozen = True
        for attempt in range(3):
            with link._hurried(BRIEF / 2), pytest.raises(Glitch):
                link.query("ECHO? unheard")
            assert link._silent
            if attempt:
                link._reconnect()
        bus.frozen = False
        assert link.query("ECHO? back") == "back"


@on(*ON_LAN)
def test_a_connection_that_has_died_silently_is_replaced(bus):
    with linked(bus.address) as link:
        for stream in bus.streams:
            stream.send = lambda data: None
        for _ in range(2):
            with link._hurried(BRIEF), suppress(Glitch):
                link.query("ECHO? unanswered")
        assert link.query("ECHO? back") == "back"


@on(*(kind for kind in EVERY_BUS if kind is not Gpib))
def test_another_thread_can_end_the_wait(bus):
    with linked(bus.address) as link, ThreadPoolExecutor() as threads:
        waiting = threads.submit(link.query, "SLOW? never")
        wait_until(lambda: len(bus.device.heard) == 2)
        wait_until(lambda: link._interrupt() or waiting.done())
        assert isinstance(waiting.exception(), Glitch)
        if isinstance(bus, Vxi11):
            wait_until(lambda: bus.aborts)
        bus.device.ready.set()
        assert link.query("ECHO? next") == "next"


@on(Vxi11, Hislip, PrologixLan)
@pytest.mark.parametrize("doing", ["opening", "clearing"])
def test_opening_and_clearing_can_be_interrupted(bus, doing):
    with linked(bus.address) as link, ThreadPoolExecutor() as threads:
        bus.frozen = True
        link._reconnect() if doing == "opening" else link.require_resync()
        waiting = threads.submit(link.write, "OUTPUT ON")
        wait_until(lambda: link._interrupt() or waiting.done())
        assert isinstance(waiting.exception(), Glitch)
    assert len(bus.device.heard) == 1


@on(*EVERY_BUS)
def test_an_instrument_that_is_off_at_first_is_a_glitch(bus):
    bus.unplug()
    with pytest.raises(Glitch, match="meter at"), linked(bus.address):
        pass


@pytest.mark.parametrize(
    "address",
    [
        "TCPIP0::127.0.0.1::{}::SOCKET",
        "TCPIP0::127.0.0.1,{}::inst0::INSTR",
        "TCPIP0::127.0.0.1::hislip0,{}::INSTR",
        "PRLGX-TCPIP::127.0.0.1::{}::GPIB::22::INSTR",
    ],
)
def test_a_refused_connection_is_a_glitch_that_says_so(address):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        with (
            pytest.raises(Glitch, match=r"cannot be opened \(.*(refused|10061)"),
            linked(address.format(closed.getsockname()[1])),
        ):
            pass


@on(RawSocket)
def test_an_instrument_in_use_is_no_glitch(bus):
    with linked(bus.address), pytest.raises(InstrumentError, match="in use") as refusal, linked(bus.address):
        pass
    assert not isinstance(refusal.value, Glitch)


def test_a_write_that_nobody_reads_ends_and_is_never_delivered():
    with socket.create_server(("127.0.0.1", 0)) as deaf:
        link = Link("source", f"TCPIP0::127.0.0.1::{deaf.getsockname()[1]}::SOCKET", Port(timeout=BRIEF))
        with link.opened(Visa("pyvisa-py")), pytest.raises(Glitch, match="sending"):
            link.write("0" * (16 << 20))
        with deaf.accept()[0] as late, pytest.raises(ConnectionResetError):
            list(iter(lambda: late.recv(1 << 20), b""))


@on(Hislip)
def test_a_drop_within_a_stale_message_of_hislip(bus):
    """pyvisa-py would spin for ever."""
    with linked(bus.address) as link:
        link.begin_query("SLOW? never")
        bus.streams[0].send(HEADER.pack(b"HS", 7, 0, 1, 100) + b"+1.2")
        bus.unplug()
        with pytest.raises(Glitch, match="failed"):
            link.finish_query()


@on(Vxi11, Hislip)
def test_nonsense_from_the_network_is_a_glitch(bus):
    with linked(bus.address) as link:
        link.begin_query("UNKNOWN?")
        bus.streams[0].send(b"\x80\0\0\x0cno RPC reply")
        with pytest.raises(Glitch, match="failed"):
            link.finish_query()
        assert link.query("ECHO? next") == "next"


@on(Gpib, PrologixLan)
def test_the_terminator_ends_a_reply_that_has_no_eoi(bus):
    bus.device.signals_end = False
    with linked(bus.address, timeout=1) as link:
        assert link.query("ECHO? 3458A") == "3458A"


@on(RawSocket, PrologixLan)
def test_a_reply_without_end_is_refused(bus, monkeypatch):
    monkeypatch.setattr(session, "MAX_REPLY", CHUNK)
    with linked(bus.address) as link, pytest.raises(Glitch, match="without a terminator"):
        link.query(f"LONG? {10 * CHUNK}")


@on(RawSocket)
def test_only_our_own_sockets_are_changed(bus):
    with linked(bus.address) as link:
        assert link._resource._sockets[0].getsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY)
    with pyvisa.ResourceManager("@py").open_resource(bus.address, read_termination="\n") as other:
        assert other.query("ECHO? plain") == "plain"
        assert type(other.visalib.sessions[other.session].interface) is socket.socket


@pytest.mark.campaign
@on(*EVERY_BUS)
def test_the_longest_call_of_a_hurried_link(bus, record_property):
    """A call is at most a clear, a new connection and a message. GPIB rounds 0.3 s to no more."""
    patience, longest = 0.3, 0.0
    with linked(bus.address) as link, link._hurried(patience):
        bus.frozen = True
        for action in 2 * [lambda: link.query("ECHO? 1"), lambda: link.write("OFF"), link._reconnect]:
            began = time.monotonic()
            try:
                action()
            except Glitch:
                longest = max(longest, time.monotonic() - began)
    record_property(f"ms, the longest call to a dead {type(bus).__name__} in a hurry", round(longest * 1000))
    assert patience * 0.9 < longest < 4 * patience


@pytest.mark.campaign
@on(Serial, RawSocket, Vxi11, Hislip, Usb, PrologixLan)
def test_the_time_to_interrupt(bus, record_property):
    with linked(bus.address, timeout=FOR_EVER) as link, ThreadPoolExecutor() as threads:
        waiting = threads.submit(link.query, "SLOW? never")
        time.sleep(0.5)
        began = time.monotonic()
        link._interrupt()
        assert isinstance(waiting.exception(60), Glitch)
        taken = time.monotonic() - began
    record_property(f"ms to interrupt {type(bus).__name__}", round(taken * 1000))
    assert taken < 0.5
