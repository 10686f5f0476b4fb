"""The simulated 34420A answers as a real one did in a transcript that Lab::Measurement recorded."""

import os
import re
from pathlib import Path

import pytest
import yaml

from metrobench.acquisition.clock import VirtualClock
from metrobench.extend import SimulatedInstrument

READING = re.compile(r"[-+][0-9]\.[0-9]{8}E[-+][0-9]{2}")


class Shorted:
    def volts(self):
        return 0.0

    def noise(self):
        return 1.0


@pytest.fixture
def ask():
    """Sends one message, which must queue no error, and returns the reply."""
    device = SimulatedInstrument.find("keysight-34420a")(
        Shorted(), VirtualClock(0), "GPIB0::22::INSTR"
    )._device

    def exchange(message):
        reply = device.exchange(f"{message}\n".encode()).decode()
        assert device.exchange(b"SYST:ERR?\n") == b'+0,"No error"\n', message
        return reply.removesuffix("\n")

    return exchange


def test_it_gives_each_recorded_reply(ask):
    path = os.environ.get("TRANSCRIPT_34420A")
    if not path:
        pytest.skip("TRANSCRIPT_34420A names no copy of Lab::Measurement's t/Moose/Instrument/HP34420A.yml")
    calls = [call for call in yaml.safe_load_all(Path(path).read_text(encoding="utf-8")) if "command" in call]
    assert calls
    for call in calls:
        reply, recorded = ask(call["command"]), call.get("retval", "").strip()
        if call["command"] == "READ?":  # the noise of a shorted input
            assert READING.fullmatch(reply)
            assert float(reply) == pytest.approx(float(recorded), abs=1e-7)
        else:
            assert reply == recorded, call


@pytest.mark.parametrize(("sent", "reported"), [("FRON", "FRON"), ("FRON1", "FRON"), ("FRON2", "FRON2")])
def test_channel_1_is_reported_without_its_number(ask, sent, reported):
    assert ask(f"ROUT:TERM {sent};TERM?") == reported


@pytest.mark.parametrize("function", ["RES", "VOLT"])
def test_a_function_comes_back_in_double_quotes(ask, function):
    assert ask(f"SENS:FUNC '{function}';FUNC?") == f'"{function}"'


def test_the_dc_node_is_optional_and_numbers_have_nine_digits(ask):
    assert ask("*CLS;SENS:VOLT:NPLC 20;RANG 0.01;DC:NPLC?;RANG?") == "+2.00000000E+01;+1.00000000E-02"
    assert READING.fullmatch(ask("READ?"))
