"""A command that is lost together with its connection does not pass for done."""

import pytest
from metrobench.drivers.command_switch import CommandSwitch

import metrobench
from buses.rig import on, wait_until
from buses.stand_ins.device import answer
from buses.stand_ins.prologix import PrologixLan
from buses.stand_ins.streams import RawSocket
from metrobench.extend import Glitch, Scpi, retry_on_glitch


class Meter(Scpi):
    name, title, models = "meter", "Acme 100", ("100",)

    @retry_on_glitch
    def read(self, wait):
        self.link.write("TRIG")
        wait()
        number = self.ask("FETC?", int)
        self.raise_errors("FETC?")
        return number

    def make_safe(self):
        """It sources nothing."""


def lose_once(bus, command):
    """The connection ends in place of that command's arrival."""
    left = [f"{command}\n".encode()]

    def before(message):
        if message in left:
            left.clear()
            bus.streams[-1].is_open = False
        return not bus.streams[-1].is_open

    bus.device.before = before


@on(RawSocket, PrologixLan)
def test_an_empty_error_queue_on_a_new_connection_proves_nothing(bus):
    with metrobench.open_instrument(Meter, bus.address, visa="pyvisa-py") as driver:
        lose_once(bus, "NULL OFF")
        with pytest.raises(Glitch, match="'NULL OFF' may not have arrived"):
            driver.send("NULL OFF")
        assert driver.link._silent  # so a run measures the step again
        driver.send("NULL OFF")


@on(RawSocket, PrologixLan)
def test_after_a_lost_trigger_the_reading_before_is_not_taken_again(bus):
    def numbered_readings(message):
        return b"%d\n" % bus.device.heard.count(b"TRIG\n") if message == b"FETC?\n" else answer(message)

    def until_triggered_or_dropped():
        wait_until(lambda: bus.device.heard[-1] == b"TRIG\n" or driver.link._resource.must_reopen())

    bus.device.exchange = numbered_readings
    with metrobench.open_instrument(Meter, bus.address, visa="pyvisa-py", retries=1) as driver:
        assert driver.read(until_triggered_or_dropped) == 1
        lose_once(bus, "TRIG")
        assert driver.read(until_triggered_or_dropped) == 2


@on(RawSocket)
def test_of_several_commands_in_a_row_the_lost_one_is_named(bus):
    with metrobench.open_instrument(Meter, bus.address, visa="pyvisa-py") as driver:
        lose_once(bus, "RESET")
        driver.link.write("RESET")
        wait_until(driver.link._resource.must_reopen)
        with pytest.raises(Glitch, match="'RESET' may not have arrived"):
            driver.send("DCV 10")


@on(RawSocket)
def test_a_switch_that_gives_no_replies_is_not_taken_to_have_moved(bus):
    options = {"identity": {"query": "*IDN?", "reply": "Acme"}, "ac": "A", "dc": "D", "off": "O"}
    with metrobench.open_instrument(CommandSwitch, bus.address, options=options, visa="pyvisa-py") as driver:
        lose_once(bus, "A")
        with pytest.raises(Glitch, match="'A' may not have arrived"):
            driver.select("ac")
        lose_once(bus, "O")
    assert bus.device.heard[-2] == b"O\n"
