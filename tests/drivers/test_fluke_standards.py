"""The Fluke 5522A, 5790A and 8508A: on the wire, and in the procedures that have a role for them."""

import pytest
from metrobench.drivers.fluke_5522a import Fluke5522A
from metrobench.drivers.fluke_5700a import Fluke5700A
from metrobench.drivers.fluke_5790a import Fluke5790A
from metrobench.drivers.fluke_8508a import Ohmmeter8508A, Voltmeter8508A

from metrobench import InstrumentError
from metrobench.extend import SettingRefused
from metrobench.testing import transcript
from support.bench import simulated_run

NO_ERROR = ("ERR?", '0,"No Error"')
NO_EVENT = ("*ESR?", "0")


def each_then(check, *commands):
    return [entry for command in commands for entry in (command, check)]


def test_the_5522a_is_reset_in_standby_and_reads_its_output_back():
    with transcript(
        Fluke5522A,
        *("STBY", ("ISR?", "6144"), "*RST", NO_ERROR, ("ISR?", "6144")),
        *("OUT 1.5 V, 50.0 HZ", NO_ERROR, ("OUT?", "1.5000000E+00,V,0E+00,0,5.00E+01")),
        *("OUT -1.0 V, 0 HZ", NO_ERROR, ("OUT?", "-1.0000000E+00,V,1E+00,A,0.00E+00")),
    ) as source:
        source.restrict(2)
        source.configure()
        assert source.output(1.5, 50) == 1.5
        with pytest.raises(InstrumentError, match="no second output"):
            source.output(-1)


def test_the_5522a_is_not_used_on_calibration_data_that_are_not_stored():
    entries = "STBY", ("ISR?", "6176"), "*RST", NO_ERROR, ("ISR?", "6176")
    with transcript(Fluke5522A, *entries) as source, pytest.raises(InstrumentError, match="not stored"):
        source.configure()


def test_a_5522a_that_ignores_standby_is_not_called_safe():
    with (
        transcript(Fluke5522A, "STBY", *[("ISR?", "4097")] * 50) as source,
        pytest.raises(InstrumentError, match=r"still operating\. It is not in remote"),
    ):
        source.make_safe()


def test_the_5522a_operates_again_after_a_change_above_33_volts():
    def setting(volts):
        return f"OUT {volts}.0 V, 0 HZ", NO_ERROR, ("OUT?", f"{volts},V,0E+00,0,0.00E+00")

    operate = "OPER", NO_ERROR
    entries = *setting(40), *operate, ("ISR?", "6273"), *setting(20), *operate, *setting(10)
    with transcript(Fluke5522A, *entries) as source:
        source.restrict(40)
        source.output(40)
        source.operate()
        assert [source.output(20), source.output(10)] == [20, 10]


@pytest.mark.parametrize(
    ("driver", "reply", "no_error"),
    [(Fluke5522A, "10,V,0E+00,0,0", NO_ERROR), (Fluke5700A, "10,V,0", ("FAULT?", "0"))],
)
def test_a_calibrator_that_a_person_put_in_standby_is_not_switched_on_again(driver, reply, no_error):
    at_10_volts = "OUT 10.0 V, 0 HZ", no_error, ("OUT?", reply), "OPER", no_error
    with transcript(driver, *at_10_volts, ("ISR?", "6144"), no_error) as source:
        source.restrict(100)
        source.output(10)
        source.operate()
        with pytest.raises(InstrumentError, match="is in standby, and should be operating"):
            source.output(100)


@pytest.mark.parametrize(
    ("taken", "refused"),
    [((3.2, 500e3), (3.3, 101e3)), ((32, 10), (33, 44)), ((-329, 0), (-330, 0)), ((1e-3, 50), (9e-4, 50))],
)
def test_the_limits_of_the_5522a(taken, refused):
    with transcript(Fluke5522A) as source:
        source.check(*taken)
        with pytest.raises(SettingRefused, match="5522A cannot give"):
            source.check(*refused)


@pytest.mark.parametrize(
    ("driver", "largest", "options", "command"),
    [
        (Voltmeter8508A, 1.9999, {}, "DCV 1,RESL7,FAST_OFF,FILT_OFF,TWO_WR"),
        (Voltmeter8508A, 2, {"digits": 8}, "DCV 10,RESL8,FAST_OFF,FILT_OFF,TWO_WR"),
        (Ohmmeter8508A, 120, {"low_current": True}, "TRUE_OHMS 100,RESL6,FAST_OFF,LOI_ON"),
        (Ohmmeter8508A, 20e3, {}, "OHMS 100000,RESL6,FAST_OFF,FILT_OFF,FOUR_WR,LOI_OFF"),
    ],
)
def test_the_8508a_is_reset_and_takes_the_lowest_range(driver, largest, options, command):
    set_up = each_then(NO_EVENT, "*RST", "TRG_SRCE EXT", command, "INPUT FRONT")
    with transcript(driver, *set_up, ("X?", "-200.0000E+33"), NO_EVENT, options=options) as meter:
        meter.configure(largest)
        reading = meter.measure()
        assert (reading.valid, reading.flags) == (False, ("overload",))


TRUE_OHMS = "*RST", "TRG_SRCE EXT", "TRUE_OHMS 100,RESL6,FAST_OFF,LOI_OFF"


def test_an_8508a_that_was_made_safe_gives_no_volts_for_ohms():
    with transcript(Ohmmeter8508A, *each_then(NO_EVENT, *TRUE_OHMS, "INPUT FRONT", "DCV AUTO")) as meter:
        meter.configure(120)
        meter.make_safe()
        with pytest.raises(InstrumentError, match="Call configure first"):
            meter.measure()


def test_an_8508a_that_loses_its_power_while_it_is_set_up_is_not_read():
    with transcript(
        Ohmmeter8508A, *each_then(NO_EVENT, *TRUE_OHMS), "INPUT FRONT", ("*ESR?", "128")
    ) as meter:
        with pytest.raises(InstrumentError, match="switched off and on"):
            meter.configure(120)
        with pytest.raises(InstrumentError, match="Call configure first"):
            meter.measure()


def test_the_8508a_empties_both_of_its_queues():
    replies = ("*ESR?", "152"), ("DDQ?", "2000"), ("DDQ?", "0"), ("EXQ?", "1013"), ("EXQ?", "1012")
    with transcript(Voltmeter8508A, *replies) as meter:
        assert meter.errors() == ["device error 2000", "execution error 1013"]


@pytest.mark.parametrize(
    ("code", "flag"),
    [
        (1, "frequency-low"),
        (4, "unstable"),
        (5, "under-range"),
        (6, "overload"),
        (7, "no-data"),
        (9, "status-9"),
    ],
)
def test_the_code_of_a_5790a_decides_and_not_its_value(code, flag):
    replies = ("MEAS?", "1.0000012E+00,1.0E+03,0"), NO_ERROR, ("MEAS?", f"1.0E+00,1.0E+03,{code}"), NO_ERROR
    with transcript(Fluke5790A, *replies) as meter:
        assert [tuple(each) for each in meter.measure()] == [
            (1.0000012, "V", (), True),
            (1e3, "Hz", (), True),
        ]
        assert [(each.valid, each.flags) for each in meter.measure()] == [(False, (flag,))] * 2


def test_a_5790a_that_keeps_its_automatic_range_is_refused():
    with (
        transcript(
            Fluke5790A,
            *each_then(NO_ERROR, "*RST", "REFCLR", "DFILT OFF", "HIRES 1", "INPUT INPUT1"),
            *(("INPUT?", "INPUT1"), "EXTRIG ON", NO_ERROR, ("EXTRIG?", "1")),
            *("RANGE 1.0", NO_ERROR, ("RANGE?", "2.2E+00,6.0E-01,1E-07,1")),
            options={"input": 1},
        ) as meter,
        pytest.raises(InstrumentError, match="chooses its range by itself"),
    ):
        meter.configure(1)


def power_from_a_bridge(faults=()):
    readings = {"ac_voltmeter": "6.0 V", "voltmeter": "-1.5 V", "ohmmeter": "120 ohm"}
    config = {
        "procedure": "bridge",
        "lab": "Lab",
        "artefact": {"name": "Load"},
        "instruments": {
            "ac_voltmeter": {"driver": "fluke-5790a", "address": "GPIB0::6::INSTR", "model": "5790B"},
            "voltmeter": {"driver": "fluke-8508a", "address": "GPIB0::21::INSTR"},
            "ohmmeter": {"driver": "fluke-8508a", "address": "GPIB0::22::INSTR"},
        },
        "settings": {
            "repeats": 2,
            "balances": {
                "main": {
                    "do": "Connect the load.",
                    "read": {
                        "U_ac": {"between": ["5 V", "7 V"], "instrument": "ac_voltmeter"},
                        "U_dc": {"between": ["-1.9 V", "0 V"], "instrument": "voltmeter"},
                        "R": {"between": ["100 ohm", "150 ohm"], "instrument": "ohmmeter"},
                    },
                }
            },
        },
        "analysis": {"model": "P = (U_ac^2 + U_dc^2)/R", "results": {"P": "W"}},
        "simulation": {"values": {"readings": readings, "faults": list(faults)}},
    }
    return simulated_run(config)


def test_a_bridge_reads_a_5790b_and_two_8508a():
    assert power_from_a_bridge().results()[0].value == pytest.approx((36 + 2.25) / 120, rel=1e-9)


def test_an_8508a_that_lost_its_power_gives_no_volts_for_ohms():
    run = power_from_a_bridge([{"instrument": "ohmmeter", "kind": "reset", "message": "X?"}])
    assert "switched off and on" in str(run.error)
    assert "R" not in run.data.channels


@pytest.mark.campaign
def test_acdc_transfer_runs_on_two_5522a(run_acdc):
    drivers = {f"instruments.{role}.driver": "fluke-5522a" for role in ("ac_source", "dc_source")}
    run = run_acdc(drivers | {"settings.frequencies": ["100 kHz"]})
    assert run.error is None
    (result,) = run.results()
    assert abs(result.value - result.truth) < 1.5 * result.U < 10
    assert run.simulation.outputs_on() == []


@pytest.mark.campaign
def test_an_8508a_reads_the_thermometers_of_a_substitution(run_lc):
    drivers = {f"instruments.{role}_thermometer.driver": "fluke-8508a" for role in ("reference", "artefact")}
    results = run_lc(drivers | {"settings.cycles": 4}).results()
    assert [abs(each.value - each.truth) < 1.5 * each.U for each in results] == [True, True]
