"""What is done around a vendor's library. pyvisa-sim, with its own example devices, stands for one."""

import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
import pyvisa
from pyvisa.constants import StatusCode

from buses.rig import BRIEF, FOR_EVER, wait_until
from metrobench import InstrumentError
from metrobench.instrument import visa
from metrobench.instrument.link import Link
from metrobench.instrument.port import Port
from metrobench.instrument.retry import Glitch


@pytest.fixture
def library(monkeypatch):
    monkeypatch.setitem(visa.LIBRARIES, "vendor", "@sim")
    manager = pyvisa.ResourceManager("@sim")
    yield manager.visalib
    manager.close()


@pytest.fixture
def link():
    return Link("meter", "GPIB0::8::INSTR", Port(timeout=FOR_EVER))


@pytest.mark.parametrize("call", ["open", "close"])
def test_a_hurried_link_does_not_wait_for_a_call_that_hangs(library, link, call, monkeypatch):
    release, original, before = threading.Event(), getattr(library, call), set(library.sessions)
    hung = []

    def hang(*arguments):
        release.wait()
        hung.append(original(*arguments))
        return hung[-1]

    with monkeypatch.context() as patch:
        if call == "open":
            patch.setattr(library, call, hang)
            with link._hurried(BRIEF), pytest.raises(Glitch, match="no answer"):
                link.opened(visa.Visa("vendor")).__enter__()
        else:
            opened = link.opened(visa.Visa("vendor"))
            opened.__enter__()
            patch.setattr(library, call, hang)
            with link._hurried(BRIEF):
                opened.__exit__(None, None, None)
        release.set()
        wait_until(lambda: hung and set(library.sessions) == before)


def test_a_wait_is_ended_by_terminate(library, link, monkeypatch):
    ended = threading.Event()

    def read(*_):
        ended.wait()
        raise pyvisa.VisaIOError(StatusCode.error_abort)

    monkeypatch.setattr(library, "read", read)
    monkeypatch.setattr(library, "terminate", lambda *_: ended.set())
    with link.opened(visa.Visa("vendor")), ThreadPoolExecutor() as threads:
        waiting = threads.submit(link.query, "?IDN")
        wait_until(lambda: link._interrupt() or waiting.done())
    assert isinstance(waiting.exception(), Glitch)


@pytest.mark.parametrize(
    ("status", "is_glitch"),
    [
        (StatusCode.error_resource_not_found, True),
        (StatusCode.error_resource_busy, False),
        (StatusCode.error_library_not_found, False),
    ],
)
def test_only_what_may_pass_is_a_glitch(library, link, status, is_glitch, monkeypatch):
    def refuse(*_):
        raise pyvisa.VisaIOError(status)

    monkeypatch.setattr(library, "open", refuse)
    with pytest.raises(InstrumentError, match="cannot be opened") as error, link.opened(visa.Visa("vendor")):
        pass
    assert isinstance(error.value, Glitch) == is_glitch
