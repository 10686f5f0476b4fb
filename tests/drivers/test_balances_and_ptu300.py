import math
import sys

import pytest
from hypothesis import given, strategies as st
from metrobench.drivers.mettler_mt_sics import MettlerMtSics
from metrobench.drivers.sartorius_sbi import SartoriusSbi
from metrobench.drivers.vaisala_ptu300 import VaisalaPtu300

import metrobench
from metrobench import InstrumentError
from metrobench.instrument.link import MAX_LINES
from metrobench.testing import transcript

SICS = [("?", "S S 1.0 g", "ES"), ("I4", 'I4 A "B123456789"'), ("I2", 'I2 A "XP205 Excellence 220.00900 g"')]
SICS += [("I3", 'I3 A "2.10"')]
SBI = [("\x1bx1_", "+ 100.0012 g  ", "MSA2.7S  "), ("\x1bx2_", " 0037000001"), ("\x1bx3_", "00-39-21")]


def weighed(model, reply):
    script = [*SICS, ("?", "S S 9.9 g", "ES"), ("S", reply)]
    if model is SartoriusSbi:
        script = [*SBI, ("\x1bx1_", "+   9.9000 g  ", "MSA2.7S  "), ("\x1bP", reply)]
    with transcript(model, *script) as balance:
        assert balance.connect().serial in ("B123456789", "0037000001")
        return balance.weigh()


@pytest.mark.parametrize(
    ("model", "reply", "kilograms"),
    [
        (MettlerMtSics, "S S     100.00 g", 0.1),
        (MettlerMtSics, "S S -0.0001123 g\r", -112.3e-9),
        (MettlerMtSics, "S S    -0.1123 mg", -112.3e-9),
        (MettlerMtSics, "S S     -112.3 ug", -112.3e-9),
        (MettlerMtSics, b"S S     -112.3 \xb5g\r\n", -112.3e-9),
        (MettlerMtSics, b"S S     -112.3 \xe6g\r\n", -112.3e-9),
        (SartoriusSbi, "+ 100.0012 g  \r", 0.1000012),
        (SartoriusSbi, "N     -   0.1123 mg ", -112.3e-9),
        (SartoriusSbi, b"-    112.3 \xb5g \r\n", -112.3e-9),
        (SartoriusSbi, "    0.0000 g  ", 0.0),
        (SartoriusSbi, "+  123.5[6]g  ", 0.12356),
    ],
)
def test_a_stable_weight_after_one_that_came_unasked(model, reply, kilograms):
    assert weighed(model, reply) == (kilograms, "kg", (), True)


@pytest.mark.parametrize(
    ("model", "reply", "flag"),
    [
        (MettlerMtSics, "S D     100.03 g", "unstable"),
        (MettlerMtSics, "S I", "unstable"),
        (MettlerMtSics, "S +", "overload"),
        (MettlerMtSics, "S -", "underload"),
        (SartoriusSbi, "+ 100.0012    ", "unstable"),
        (SartoriusSbi, "      --      ", "unstable"),
        (SartoriusSbi, "Stat       High     ", "overload"),
        (SartoriusSbi, "     Low      ", "underload"),
        (SartoriusSbi, "   Cal.Ext.   ", "adjusting"),
    ],
)
def test_no_weight(model, reply, flag):
    assert weighed(model, reply)[2:] == ((flag,), False)


@pytest.mark.parametrize(
    ("model", "reply", "message"),
    [
        (MettlerMtSics, "S S Error 10b", "reports: S S Error 10b"),
        (MettlerMtSics, "EL", "cannot be executed"),
        (MettlerMtSics, "S S 1:2.5 lb:oz", "set the balance to one of these"),
        (SartoriusSbi, "   Err  54    ", "reports: Err 54"),
        (SartoriusSbi, "Stat     APP.ERR    ", "APP.ERR"),
        (SartoriusSbi, "Stat       OFF      ", "OFF"),
        (SartoriusSbi, "   0.1123 mg ", "16 or 22 characters"),
        (SartoriusSbi, "+   0.1123 ct ", "set the balance to one of these"),
    ],
)
def test_an_error_line_is_never_a_weight(model, reply, message):
    with pytest.raises(InstrumentError, match=message):
        weighed(model, reply)


@given(st.integers(-9_999_999, 9_999_999))
def test_every_digit_and_the_sign_survive(counts):
    assert weighed(SartoriusSbi, f"{'-+'[counts >= 0]}{abs(counts) / 1e4:9.4f} mg ").value == float(
        f"{counts}e-10"
    )
    assert weighed(MettlerMtSics, f"S S {counts / 1e7:10.7f} g").value == float(f"{counts}e-10")


def test_ptu300():
    script = [
        ("?", "?", "PTU300 / 5.16", "Serial number  : A1234567", "Batch number   : B1", ">"),
        ("ECHO OFF", "ECHO OFF", "Echo : OFF"),
        ("UNIT M", "Output units : metric"),
        "UNIT P hPa",
        ('FORM 4.3 P " " 3.3 T " " 3.3 RH " " SN " " #r #n', "OK"),
        ("ERRS", "No errors"),
        ("SEND", "1008.250  20.41  48.70 A1234567 \r"),
        ("SEND", " 100.825  20.41 ***.** A1234567"),
        ("SEND", "1008.250  20.41  48.70"),
    ]
    with transcript(VaisalaPtu300, *script) as monitor:
        assert monitor.connect().serial == "A1234567"
        monitor.configure()
        expected = {"pressure": (1008.25, "hPa"), "temperature": (20.41, "degC"), "humidity": (48.7, "%")}
        assert {name: reading[:2] for name, reading in monitor.measure().items()} == expected
        faulty = monitor.measure()
        assert [reading.flags for reading in faulty.values()] == [("implausible",), (), ("no-sensor",)]
        assert math.isnan(faulty["humidity"].value)
        with pytest.raises(InstrumentError, match="serial number"):
            monitor.measure()


def test_ptu300_reports_its_errors_and_its_streaming():
    with transcript(VaisalaPtu300, ("ERRS", "Error: E3 Humidity sensor open circuit.")) as monitor:
        assert monitor.errors() == ["Error: E3 Humidity sensor open circuit."]
    endless, identity = ["1008.2"] * MAX_LINES, ("?", "PTU300 / 5.16", "Serial number  : A1234567")
    for streamed in (endless, ["1008.2"]):
        with transcript(VaisalaPtu300, ("?", *streamed), ("S", "1008.2"), identity) as monitor:
            assert monitor.connect().serial == "A1234567"
    with (
        transcript(VaisalaPtu300, ("?", *endless), ("S", *endless)) as monitor,
        pytest.raises(InstrumentError, match="unasked"),
    ):
        monitor.connect()


@pytest.mark.skipif(sys.platform == "win32", reason="no pseudo-terminals")
@pytest.mark.parametrize(
    ("driver", "unit"),
    [pytest.param("mettler-mt-sics", "µg", marks=pytest.mark.campaign), ("sartorius-sbi", "mg")],
)
def test_over_pseudo_terminals_through_pyserial(configs, driver, unit):
    config = configs / "susceptometer-1kg-cylinder.yaml"
    short = {
        "instruments.balance.driver": driver,
        "simulation.values.balance.unit": unit,
        "settings.repeats": 2,
    }
    short |= {} if unit == "µg" else {"instruments.ambient": None}
    with metrobench.simulate(config, seed=1, overrides=short) as served:
        assert served.read_text(encoding="utf-8").count("ASRL/dev/") == 1 + (unit == "µg")
        results = metrobench.run(served, sim=True, out="served.h5")
    assert all(abs(result.value - result.truth) < 3 * result.u for result in results)
