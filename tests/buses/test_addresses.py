"""Spellings of an address. No name is looked up outside the process."""

import random
import socket
import sys
import threading

import pytest

from metrobench.instrument import port
from metrobench.instrument.port import instrument_key

HOSTS = {"lcr.lab.example": "192.0.2.7", "gateway": "192.0.2.8", "prologix": "192.0.2.8"}
# A row for each instrument.
SPELLINGS = [
    ["GPIB0::17::INSTR", "gpib::17", "GPIB0::017::instr", "GPIB0::17::0::INSTR", " GPIB::17::INSTR "],
    ["GPIB1::17::INSTR"],
    ["GPIB0::17::1::INSTR"],
    ["GPIB0::1::INSTR"],
    ["COM3", "com3", "ASRL3::INSTR", "asrl3", "ASRLCOM3::INSTR", "PRLGX-ASRL::COM3::INTFC"],
    ["COM4"],
    ["USB0::0x2A8D::0x0101::MY123::INSTR", "usb::10893::257::my123::0::INSTR", "USB1::0X2a8d::0x101::MY123"],
    ["USB0::0x2A8D::0x0101::MY124::INSTR"],
    [
        "TCPIP0::192.0.2.7::inst0::INSTR",
        "TCPIP::192.0.2.7",
        "tcpip1::LCR.lab.example::hislip0::instr",
        "TCPIP::192.0.2.7::hislip0,4880::INSTR",
        "TCPIP::lcr.lab.example::5025::SOCKET",
    ],
    ["TCPIP::192.0.2.7::inst1::INSTR", "TCPIP::192.0.2.7::hislip1::INSTR"],
    ["TCPIP::gateway::gpib0,5::INSTR", "TCPIP0::192.0.2.8::GPIB,05,0::INSTR"],
    ["TCPIP::gateway::gpib0,6::INSTR"],
    ["TCPIP::gateway::4001::SOCKET"],
    ["TCPIP::gateway::4002::SOCKET"],
    ["TCPIP::127.0.0.1::5025::SOCKET", "TCPIP0::LocalHost::5025::socket"],
    ["TCPIP::127.0.0.1::5024::SOCKET"],
    ["TCPIP::127.0.0.1,4000::INSTR", "TCPIP::localhost,4000::inst0::INSTR"],
    ["TCPIP::127.0.0.1,4001::INSTR"],
    ["TCPIP::127.0.0.1::hislip0,4001::INSTR"],
    ["TCPIP::unknown::INSTR", "TCPIP::UNKNOWN::5025::SOCKET"],
    ["PRLGX-TCPIP::gateway::INTFC", "PRLGX-TCPIP1::192.0.2.8::1234::INTFC", "TCPIP::gateway::1234::SOCKET"],
    ["PRLGX-TCPIP::gateway::1234::GPIB::5::INSTR", "prlgx-tcpip0::192.0.2.8::intfc GPIB0::5::0::INSTR"],
    ["PRLGX-TCPIP::gateway::1234::GPIB::6::INSTR", "PRLGX-TCPIP::prologix::1234::GPIB::6::INSTR"],
    ["PRLGX-ASRL::3::GPIB::5::INSTR", "Prologix::COM3::5"],
]


@pytest.fixture(autouse=True)
def name_server(monkeypatch):
    def look_up(host, *_):
        if host not in HOSTS:
            raise socket.gaierror("no such host")
        return [(socket.AF_INET, socket.SOCK_STREAM, 6, "", (HOSTS[host], 0))]

    monkeypatch.setattr(socket, "getaddrinfo", look_up)
    monkeypatch.setattr(port, "_ip_addresses", {})


def test_each_instrument_has_one_key_of_its_own():
    keys = [set(map(instrument_key, row)) for row in SPELLINGS]
    assert [row for row in keys if len(row) > 1] == []
    assert len(set.union(*keys)) == len(SPELLINGS)


@pytest.mark.skipif(sys.platform == "win32", reason="serial ports are no files there")
def test_a_symbolic_link_has_the_key_of_its_port(tmp_path):
    (tmp_path / "by-id").symlink_to(tmp_path / "ttyUSB0")
    assert instrument_key(f"ASRL{tmp_path}/by-id::INSTR") == instrument_key(f"ASRL{tmp_path}/ttyUSB0")
    assert instrument_key(f"ASRL{tmp_path}/by-id::INSTR") != instrument_key(f"ASRL{tmp_path}/ttyUSB1")


def test_a_silent_name_server_is_not_waited_for(monkeypatch):
    answer = threading.Event()
    monkeypatch.setattr(socket, "getaddrinfo", lambda *_: answer.wait() and [])
    monkeypatch.setattr(port, "LOOKUP_TIMEOUT", 0.01)
    assert "gateway" in instrument_key("TCPIP::gateway::INSTR")
    answer.set()


def test_any_text_has_a_key():
    pieces = [part for row in SPELLINGS for each in row for part in each.split("::")] + ["", "\0", "é", "-1"]
    generator = random.Random(1)
    for _ in range(1000):
        text = "::".join(generator.choices(pieces, k=generator.randint(1, 6)))
        assert instrument_key(text) == instrument_key(f" {text} ")
