"""Each check passes a sound driver, and catches one with the fault that it is for."""

import re
import subprocess
import sys
from typing import ClassVar

import pytest

from metrobench import extend
from metrobench.extend import Number, Reading, Switch, parse_float
from metrobench.testing import ChecksNotRunWarning, check_driver


class Supply(extend.Scpi, extend.Source):
    name, title, models = "supply", "Supply", ("S1",)

    level = Number("VOLT", "V", -10, 10)
    on = Switch("OUTP")

    def check(self, volts, frequency):
        if frequency:
            raise extend.SettingRefused("it gives dc only.", "frequency")

    def configure(self):
        self.make_safe()

    def output(self, volts, frequency=0.0):
        return self.apply(level=volts)["level"]

    def operate(self):
        self.apply(on=True)

    def is_settled(self):
        return True

    def make_safe(self):
        self.apply(on=False)


class SimulatedSupply(extend.SimulatedInstrument):
    name, identity = "supply", "ACME,S1"
    settings = {"VOLT": 0.0, "OUTP": "0"}
    limits = {"VOLT": (-10, 10)}

    def after(self, message):
        self.terminals.drive(self["VOLT"] if self.output_is_on() else 0.0, 0.0)

    def output_is_on(self):
        return self["OUTP"] == "1"


class Meter(extend.Scpi, extend.Ohmmeter):
    name, title, models = "meter", "Meter", ("M1",)

    def check(self, largest): ...
    def configure(self, largest): ...
    def make_safe(self): ...

    def reading_time(self):
        return 1.0

    def measure(self):
        return Reading.checked(1000 * self.ask("KOHM?", parse_float), "ohm")


class SimulatedMeter(extend.SimulatedInstrument):
    name, identity = "meter", "ACME,M1"

    def answer(self, message):
        return str(self.terminals.resistance() / 1000) if message == "KOHM?" else None


def changed(base, **members):
    return type("Faulty", (base,), {"name": "faulty", **members})


def failures(driver, simulated, **keywords):
    with pytest.raises(AssertionError) as caught:
        check_driver(driver, simulated, **keywords)
    return dict(re.findall(r"^- ([a-z ]+): (.*)", str(caught.value), re.MULTILINE))


def connect_and(command):
    def connect(self):
        identity = Supply.connect(self)
        self.link.write(command)
        return identity

    return connect


def off_only_once(self):
    if self.read_back("level") and not self.read_back("on"):
        raise self.error("is off already.")
    self.apply(on=False)


def off_if_on(self):
    if self.read_back("on"):
        self.apply(on=False)


class Clipping(Number):
    def encode(self, value):
        return super().encode(min(value, self.high) if isinstance(value, float) else value)


class NeedsTable(Supply):
    name = "needs-table"
    ranges: ClassVar[tuple[float, ...]]


def test_sound_drivers_pass():
    assert set(check_driver(Supply, SimulatedSupply).values()) == {"passed"}
    outcomes = check_driver(Meter, SimulatedMeter)
    assert (outcomes["role"], outcomes["limits"]) == (
        "passed",
        "does not apply: it has no table of settings.",
    )


@pytest.mark.parametrize(
    ("members", "check", "advice"),
    [
        ({"title": ""}, "declarations", "Set `title`"),
        ({"reset_check_settings": ("levle",)}, "declarations", "lists 'levle'"),
        ({"match_model": classmethod(lambda cls, field: field)}, "other model", "wrong_model"),
        ({"level": Clipping("VOLT", "V", -10, 10)}, "out of range", "apply(level=10.000000000000002)"),
        ({"connect": connect_and("*RST")}, "connect", "connect() changes VOLT, OUTP, its output"),
        ({"connect": connect_and("OUTP 0")}, "connect", "connect() changes OUTP, its output"),
        ({"level": Number("VOLT", "V", -10, 20)}, "limits", "does not take {'level': 20}"),
        ({"errors": lambda self: []}, "errors", "raises no error"),
        ({"errors": lambda self: ["an error"] * len(Supply.errors(self))}, "errors", "'Undefined header'"),
        (
            {"output": lambda self, volts, _: Supply.output(self, abs(volts)) and volts},
            "role",
            "terminals is 0.5 V",
        ),
        ({"configure": lambda self: self.apply(on=True)}, "role", "on before operate()"),
        (
            {"make_safe": lambda self: None, "configure": lambda self: self.apply(on=False)},
            "make safe",
            "is on after",
        ),
        ({"make_safe": off_only_once}, "make safe", "is off already"),
        ({"make_safe": off_if_on}, "make safe", "stopped answering"),
    ],
)
def test_each_fault_fails_its_own_check_and_no_other(members, check, advice):
    found = failures(changed(Supply, **members), SimulatedSupply)
    assert list(found) == [check]
    assert advice in found[check]


@pytest.mark.parametrize(
    ("driver", "advice"),
    [
        (
            type("Half", (extend.Scpi, extend.Ohmmeter), {"name": "half", "title": "Half"}),
            "Define check, configure",
        ),
        (changed(Supply, models=()), "takes no model"),
        (NeedsTable, "needs `ranges`"),
    ],
)
def test_incomplete_declarations(driver, advice):
    assert advice in failures(driver, SimulatedSupply)["declarations"]


@pytest.mark.parametrize(
    ("unit", "advice"), [("ohm", "is 0.08 ohm, and should be 80 ohm"), ("kohm", "in ohm, with no prefix")]
)
def test_a_reading_in_the_wrong_unit(unit, advice):
    driver = changed(Meter, measure=lambda self: Reading(self.ask("KOHM?", parse_float), unit))
    assert advice in failures(driver, SimulatedMeter)["role"]


def test_make_safe_cannot_pass_on_a_simulation_that_hides_its_output():
    blind = changed(SimulatedSupply, output_is_on=extend.SimulatedInstrument.output_is_on)
    blind.after = lambda self, message: self.terminals.drive(self["VOLT"] * int(self["OUTP"]), 0.0)
    assert "output_is_on() is false" in failures(Supply, blind)["make safe"]


def test_an_output_with_no_role_needs_to_be_switched_on():
    class Lamp(extend.Scpi):
        name, title, models = "lamp", "Lamp", ("S1",)

        def make_safe(self):
            """It forgets to switch off."""

    with pytest.warns(ChecksNotRunWarning, match="make safe.*switch_on="):
        check_driver(Lamp, SimulatedSupply)
    assert list(failures(Lamp, SimulatedSupply, switch_on=lambda lamp: lamp.send("OUTP 1"))) == ["make safe"]


def test_without_a_simulated_instrument_nothing_passes_in_silence():
    with pytest.raises(
        AssertionError, match=r"(?s)simulated=False.*Not run: connect, limits, errors, role, make"
    ):
        check_driver(Supply)
    with pytest.warns(
        ChecksNotRunWarning, match="Not run: connect, limits, errors, role, make safe"
    ) as warned:
        outcomes = check_driver(Supply, False)
    assert warned[0].filename == __file__
    assert [name for name in outcomes if outcomes[name] == "passed"] == [
        "declarations",
        "other model",
        "out of range",
    ]
    assert list(failures(changed(Supply, title=""), False)) == ["declarations"]


@pytest.mark.campaign
def test_it_needs_no_pytest_and_no_assert_statement():
    program = (
        "import sys; from metrobench import extend, testing; assert False\n"
        "try: testing.check_driver(extend.Scpi, False)\n"
        "except AssertionError: print('pytest' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-O", "-c", program], text=True).strip() == "False"
