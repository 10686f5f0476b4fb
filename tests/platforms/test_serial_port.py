"""pyserial's code for Windows, against the simulated thermometer that `make windows` serves."""

import os

import pytest

import metrobench

PORT = os.environ.get("METROBENCH_TEST_THERMOMETER")

pytestmark = pytest.mark.skipif(not PORT, reason="needs the COM port that 'make windows' serves")


def test_an_instrument_on_a_com_port_is_found_and_read():
    """With its driver named, since Wine 8 turns a serial timeout into an error."""
    (found,) = metrobench.scan(PORT, driver="fluke-1620a", visa="pyvisa-py")
    assert (found["problem"], found["drivers"]) == (None, ["fluke-1620a"])
    with metrobench.open_instrument("fluke-1620a", PORT.lower(), visa="pyvisa-py") as sensor:
        sensor.configure()
        assert sensor.measure()["temperature"].value == pytest.approx(23, abs=1)
