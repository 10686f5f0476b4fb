"""A simulated instrument that is described in Python, and the contract with its bench."""

import pytest

from metrobench import InputError
from metrobench.acquisition.clock import VirtualClock
from metrobench.extend import Port, SimulatedInstrument, Terminals
from metrobench.sim.terminals import missing_members


class Described(SimulatedInstrument):
    name, identity = "described", "ACME,100"
    settings = {":FREQ": 1000.0, "AVER": 1, "OUTP": "0", "FUNC": "CPD"}
    limits = {":FREQ": (20, 1e5), "FUNC": {"CPD", "LSRS"}}
    commands = (":TRIG",)
    port = Port(write_termination="\r", read_termination="\r\n")
    terminals: Terminals.Atmosphere | Terminals.Voltage


def replies(model, *messages):
    device = model(None, VirtualClock(0), "GPIB0::1::INSTR", "S/N 7")._device
    return (
        b"".join(device.exchange(f"{message}\r".encode()) for message in messages).decode().split("\r\n")[:-1]
    )


@pytest.mark.parametrize(
    ("messages", "expected"),
    [
        (["*IDN?"], ["ACME,100,S/N 7,SIMULATED"]),
        (["FREQ 1.2345678e2", ":FREQ?", "*RST", "FREQ?"], ["123.45678", "1000.0"]),
        (["OUTP ON", "OUTP?", ":AVER 4", "AVER?", "TRIG", ":SYST:ERR?"], ["1", "4", '+0,"No error"']),
        (["FREQ 19", "SYST:ERR?", "FREQ?"], ['-222,"Data out of range"', "1000.0"]),
        (["FUNC ZTD", "AVER 1.5", "SYST:ERR?", "SYST:ERR?"], ['-222,"Data out of range"'] * 2),
        (["VOLT 1", ":SYST:ERR?", "SYST:ERR?"], ['-113,"Undefined header"', '+0,"No error"']),
    ],
)
def test_it_takes_what_is_described_and_nothing_else(messages, expected):
    assert replies(Described, *messages) == expected


@pytest.mark.parametrize(
    ("members", "message"),
    [
        ({"identity": ""}, "needs a profile, or an identity"),
        ({"commands": "TRIG"}, r"Write \('TRIG',\)"),
        ({"limits": {"VOLT": (0, 1)}}, "not among its settings"),
        ({"limits": {"AVER": (2, 9)}}, "outside its limits"),
        ({"limits": {"FUNC": ("CPD", "LSRS")}}, "or a set"),
        ({"settings": {"OUTP": False}, "limits": {}}, "Give a float, an int or a str"),
    ],
)
def test_a_wrong_description_is_refused(members, message):
    with pytest.raises(InputError, match=f"simulated instrument 'described' .*{message}"):
        replies(type("Wrong", (Described,), members))


def test_what_a_bench_lacks_is_named():
    class Cell:
        def volts(self): ...
        def noise(self): ...

    assert missing_members(Described, Cell()) == ""
    assert (
        missing_members(Described, object())
        == "temperature() and humidity() and pressure() or volts() and noise()"
    )
    assert missing_members(SimulatedInstrument, object()) == ""
