from types import SimpleNamespace

import pytest

import metrobench
from buses.rig import on
from buses.stand_ins.device import IDENTITY
from buses.stand_ins.lan import Hislip, Vxi11
from buses.stand_ins.libraries import Gpib, Usb
from buses.stand_ins.prologix import PrologixLan
from buses.stand_ins.streams import RawSocket, Serial
from metrobench import InstrumentError
from metrobench.instrument import discovery, link
from metrobench.verbs import scan as scan_module


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(discovery, "IDENTITY_TIMEOUT", 0.5)
    monkeypatch.setattr(link, "QUIET", 0.5)


def scanned(*addresses, **keywords):
    (found,) = metrobench.scan(*addresses, visa="pyvisa-py", **keywords)
    return found


@pytest.mark.parametrize(
    ("bus", "terminator"),
    [
        (Serial, b"\r"),
        *(
            pytest.param(*each, marks=pytest.mark.campaign)
            for each in [(RawSocket, b"\r"), (Serial, b"\r\n")]
        ),
    ],
    indirect=["bus"],
)
def test_lines_that_end_otherwise(bus, terminator, impatient):
    """The instrument complains of each line that is not exactly its query."""
    bus.terminator = terminator
    bus.device.exchange = lambda line: (
        (IDENTITY.encode() if line == b"*IDN?" + terminator else b"ES") + terminator
    )
    assert scanned(bus.address)["identity"] == IDENTITY


@on(Vxi11, Hislip, Usb)
def test_an_instrument_left_waiting_is_cleared(bus):
    bus.device.write(b"WAIT?\n")
    assert scanned(bus.address)["identity"] == IDENTITY


@on(Gpib, PrologixLan, Vxi11)
def test_on_gpib_only_a_driver_knows_that_a_clear_is_harmless(bus, impatient):
    if isinstance(bus, Vxi11):
        bus.name = "gpib0,22"
    bus.device.write(b"WAIT?\n")
    assert "needs a device clear: name the driver" in scanned(bus.address)["problem"]
    assert bus.device.clears == 0
    assert IDENTITY in scanned(bus.address, driver="keysight-infiniivision")["problem"]
    assert bus.device.clears == 1


@on(Gpib, Usb)
def test_what_is_connected_is_listed(bus, monkeypatch):
    monkeypatch.setattr(scan_module, "serial_ports", dict)
    assert scanned(confirm=lambda _: True)["identity"] == IDENTITY


@on(Usb)
def test_a_failure_while_listing_is_no_traceback(bus, monkeypatch):
    monkeypatch.setattr("usb.core.find", lambda **_: 1 / 0)
    with pytest.raises(InstrumentError, match="could not be listed"):
        scanned()


def test_a_prologix_adapter_on_usb_is_listed_as_one(monkeypatch):
    ports = [SimpleNamespace(device="COM3", description="Prologix GPIB-USB Controller")]
    monkeypatch.setattr("serial.tools.list_ports.comports", lambda: ports)
    assert list(discovery.serial_ports()) == ["PRLGX-ASRL::COM3::INTFC"]
