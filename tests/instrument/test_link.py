import socket
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest

from metrobench import InstrumentError
from metrobench.instrument.link import Link, ReplyTimeout
from metrobench.instrument.port import Port
from metrobench.instrument.retry import Glitch
from metrobench.instrument.visa import Visa, canonical_address
from metrobench.testing._transcript import scripted_link


def time_out(link, query):
    link.set_marker("ID?", "me")
    with pytest.raises(ReplyTimeout, match="no reply to"):
        link.query(query)


@pytest.mark.parametrize("late", [[], ["a"], ["a", "noise"]])
def test_a_late_reply_is_not_taken_for_the_next(late):
    with scripted_link("A?", ("ID?", *late, "me"), ("B?", "b")) as (link, _):
        time_out(link, "A?")
        assert link.query("B?") == "b"


def test_a_reply_cut_short_runs_into_the_marker():
    with scripted_link("A?", ("ID?", "+1.23me"), ("B?", "b")) as (link, _):
        time_out(link, "A?")
        assert link.query("B?") == "b"


def test_a_marker_that_is_late_too_is_not_taken_for_a_reply():
    with scripted_link("A?", "ID?", ("ID?", "a", "me", "me"), ("B?", "b"), ("C?", "c")) as (link, _):
        time_out(link, "A?")
        time_out(link, "B?")
        assert [link.query("B?"), link.query("C?")] == ["b", "c"]


def test_an_old_marker_does_not_vouch_for_a_later_timeout():
    script = "A?", "ID?", ("ID?", "me"), "B?", ("ID?", "me", "b", "me"), ("C?", "c")
    with scripted_link(*script) as (link, _):
        for query in ("A?", "B?", "B?"):
            time_out(link, query)
        assert link.query("C?") == "c"


def test_a_lost_marker_does_not_keep_a_routine_resynchronisation_failing():
    with scripted_link("ID?", ("ID?", "me"), ("B?", "b")) as (link, _):
        link.require_resync()
        time_out(link, "A?")
        link.require_resync()
        assert link.query("B?") == "b"


def test_a_marker_from_before_a_new_connection_is_no_reply():
    """A serial port keeps what the instrument sends late."""
    with scripted_link("A?", "ID?", ("ID?", "me", "me"), ("B?", "b")) as (link, _):
        time_out(link, "A?")
        time_out(link, "B?")
        link._reconnect()
        assert link.query("B?") == "b"


def test_a_block_that_ends_early_is_refused():
    with scripted_link(("DATA?", b"#15ab\n", b"")) as (link, _), pytest.raises(Glitch, match="is shorter"):
        link.query_block("DATA?")


@pytest.mark.parametrize(("address", "clears"), [("GPIB0::1::INSTR", 1), ("ASRL1::INSTR", 0)])
def test_a_command_goes_out_even_when_replies_have_stopped(address, clears):
    with scripted_link("A?", "OUTPUT OFF", address=address) as (link, script):
        time_out(link, "A?")
        link.write("OUTPUT OFF")
        assert script.clears == clears


def test_text_cannot_carry_a_second_command():
    with scripted_link() as (link, _), pytest.raises(InstrumentError, match="cannot be sent"):
        link.write("NAME x\nOUTPUT ON")


@contextmanager
def echoing_server(release):
    """Repeats each line, but holds SLOW? back until `release` is set or the next line has come."""

    def serve(listener):
        with listener.accept()[0] as client, client.makefile("rb") as lines:
            held = b""
            for line in lines:
                if line != b"SLOW?\n":
                    client.sendall(held + line)
                    held = b""
                elif release is None:
                    held = line
                else:
                    release.wait()
                    client.sendall(line)

    with socket.create_server(("127.0.0.1", 0)) as listener:
        thread = threading.Thread(target=serve, args=[listener], daemon=True)
        thread.start()
        yield f"TCPIP0::127.0.0.1::{listener.getsockname()[1]}::SOCKET"
        thread.join(timeout=30)


@pytest.mark.parametrize("arrives_before_the_next_query", [True, False])
def test_a_late_reply_on_a_real_socket(arrives_before_the_next_query):
    release = threading.Event()
    with echoing_server(release if arrives_before_the_next_query else None) as address:
        link = Link("echo", address, Port(timeout=0.5))
        with link.opened(Visa("pyvisa-py")):
            link.set_marker("ID?", "ID?")
            with pytest.raises(ReplyTimeout):
                link.query("SLOW?")
            release.set()
            assert link.query("NEXT?") == "NEXT?"


def test_threads_each_get_their_own_reply():
    queries = [f"Q{n}?" for n in range(300)]
    with echoing_server(None) as address:
        link = Link("echo", address, Port())
        with link.opened(Visa("pyvisa-py")), ThreadPoolExecutor(4) as threads:
            assert list(threads.map(link.query, queries)) == queries


def test_an_instrument_has_one_user_at_a_time():
    with (
        echoing_server(None) as address,
        Link("first", address, Port()).opened(Visa("pyvisa-py")),
        pytest.raises(InstrumentError, match=r"second at .* in use by another"),
        Link("second", address, Port()).opened(Visa("pyvisa-py")),
    ):
        pass


@pytest.mark.parametrize(
    ("typed", "address"),
    [("com3", "ASRL3::INSTR"), ("/dev/ttyUSB0", "ASRL/dev/ttyUSB0::INSTR"), ("gpib::17", "GPIB0::17::INSTR")],
)
def test_addresses_as_people_type_them(typed, address):
    assert canonical_address(typed) == address
