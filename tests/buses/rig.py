"""Links to stand-ins."""

import sys
import time
from contextlib import contextmanager

import pytest

from buses.stand_ins.device import IDENTITY, Device
from buses.stand_ins.lan import Hislip, Vxi11
from buses.stand_ins.libraries import Gpib, Usb
from buses.stand_ins.prologix import PrologixLan, PrologixUsb
from buses.stand_ins.streams import RawSocket, Serial, Terminal
from metrobench.instrument.link import Link
from metrobench.instrument.port import Port
from metrobench.instrument.retry import Retries
from metrobench.instrument.visa import Visa

PROLOGIX = [PrologixLan, PrologixUsb]
ON_LAN = [RawSocket, Vxi11, Hislip, PrologixLan]
WITH_CLEAR = [Vxi11, Hislip, Usb, Gpib, *PROLOGIX]
EVERY_BUS = [RawSocket, Serial, *WITH_CLEAR]
FOR_EVER = 1000.0  # seconds: a timeout that no test waits for
BRIEF = 0.1


def on(*kinds):
    """Gives the test each of these as `bus`."""
    return pytest.mark.parametrize("bus", kinds, indirect=True, ids=lambda kind: kind.__name__)


def stand_in(kind, device=None):
    if issubclass(kind, Terminal) and sys.platform == "win32":
        pytest.skip("Windows has no pseudo-terminals")
    return kind(device or Device())


@contextmanager
def linked(address, trace=None, **port):
    link = Link("meter", address, Port(**{"timeout": FOR_EVER} | port))
    with link.opened(Visa("pyvisa-py"), trace):
        assert link.query("*IDN?") == IDENTITY
        link.set_marker("*IDN?", IDENTITY)
        yield link


def with_retries(action):
    return Retries(allowed=2).call(action)


def wait_until(condition):
    end = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < end
        time.sleep(0.005)
