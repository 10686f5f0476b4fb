import pytest
from my_lab.keysight_e4980al import KeysightE4980AL

import metrobench
from metrobench.extend import LcrSetup, Reading, SettingRefused
from metrobench.testing import check_driver, run_simulated, transcript

SETUP = LcrSetup(function="Ls-Rs", frequency=1000, level=0.5, speed="long", averages=4)
OK = ("SYST:ERR?", '+0,"No error"')

# fmt: off
CONFIGURE = [
    ":BIAS:STAT 0;:AMPL:ALC OFF;:VOLT:LEV 0", ":VOLT:LEV 0.0", OK, (":VOLT:LEV?", "+0.00000E+00"),
    ":DISP:PAGE MEAS", OK, ":FORM ASC", OK, ":FORM:ASC:LONG ON", OK,
    ":TRIG:SOUR BUS", OK, ":INIT:CONT ON", OK,
    ":CORR:OPEN:STAT 0", OK, ":CORR:SHOR:STAT 0", OK, ":APER LONG,4", OK,
    ":FUNC:IMP LSRS", OK, (":FUNC:IMP?", "LSRS"),
    ":CORR:LENG 0.0", OK, (":CORR:LENG?", "+0"),
    ":FREQ 1000.0", OK, (":FREQ?", "+1.00000E+03"), (":FREQ?", "+1.00000E+03"),
]
# fmt: on


def test_it_passes_the_checks_for_every_driver():
    assert set(check_driver(KeysightE4980AL).values()) == {"passed"}


@pytest.mark.parametrize(("status", "flags"), [("+0", ()), ("+0,+3", ()), ("+4", ("level-not-held",))])
def test_the_status_decides_whether_a_reading_is_valid(status, flags):
    reply = f"+1.000557912E-01,+8.290012345E+01,{status}"  # a fourth field is the comparator's bin
    with transcript(KeysightE4980AL, *CONFIGURE, ":TRIG:IMM", (":FETC:IMP:FORM?", reply), OK) as meter:
        meter.configure(SETUP)
        assert meter.measure() == (
            Reading(0.1000557912, "H", flags, valid=not flags),
            Reading(82.90012345, "ohm", flags, valid=not flags),
        )


def test_a_frequency_that_it_lacks_is_refused_and_nothing_is_sent():
    with transcript(KeysightE4980AL) as meter, pytest.raises(SettingRefused, match="20 to 300000 Hz"):
        meter.configure(LcrSetup(function="Cp-G", frequency=1e6, level=0.5))


@pytest.mark.parametrize("example", ["lc-substitution", "c-substitution"])
def test_it_measures_by_substitution_on_metrobenchs_own_bench(example, tmp_path):
    metrobench.init(tmp_path)
    overrides = {"instruments.meter.driver": "keysight-e4980al", "settings.cycles": 4}
    main, loss = run_simulated(tmp_path / f"{example}.yaml", overrides=overrides)
    assert abs(main.value - main.truth) < 3 * main.u < 1e-4 * main.value
    assert abs(loss.value - loss.truth) < 3 * loss.u
