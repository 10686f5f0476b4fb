"""An instrument that is out of reach for a time, in a bench's virtual time."""

import itertools
import math
import signal

import pytest
from metrobench.drivers.keysight_e4980a import KeysightE4980A
from metrobench.procedures.lc_substitution.procedure import LcSubstitution
from metrobench.procedures.power_loss.excitation import RAMP_TIME

import metrobench
from metrobench.sim.faults import Fault
from support.bench import of_type
from support.examples import EXAMPLES, Example, assert_sound, chance, outputs_on, trials

LC, ACDC, EPSTEIN = EXAMPLES[:3]


class Outage:
    """Cuts `roles` off after a reading that is taken with `on` switched on, and notes when each goes off."""

    def __init__(self, roles, lasting, on, reading=1, then=None):
        self.roles, self.lasting, self.on, self.readings_left, self.then = roles, lasting, on, reading, then
        self.began, self.off_at = None, {}

    def __call__(self, simulation, event):
        now = simulation.bench.clock.now
        if self.began is None and event["type"] == "reading" and set(self.on) <= set(outputs_on(simulation)):
            self.readings_left -= 1
            if not self.readings_left:
                self.began = now()
                for role in self.roles:
                    lasting = {"lasting": f"{self.lasting} s"} if self.lasting < math.inf else {}
                    simulation.add_fault(Fault(instrument=role, kind="lost", **lasting))
                    if len(self.roles) > 1:  # all at once, and not each at its own next message
                        injector = simulation.instruments[role]._device.fault_injector
                        injector.faults_on_message(b"")
                for role in outputs_on(simulation):
                    self._watch(role, simulation.instruments[role], now)
                if self.then:
                    self.then()

    def _watch(self, role, instrument, now):
        def after(message, usual=instrument.after):
            usual(message)
            if not instrument.output_is_on():
                self.off_at.setdefault(role, now() - self.began)

        instrument.after = after


def ctrl_c():
    signal.raise_signal(signal.SIGINT)


def test_a_generator_that_is_cut_off_for_five_seconds_is_switched_off_and_the_run_goes_on(configs):
    outage = Outage(["generator"], 5, ["generator"], reading=10)
    run = EPSTEIN.rehearse(on_event=outage)
    assert (run.error, outputs_on(run.simulation)) == (None, [])
    back = run.simulation.instruments["generator"]._device.fault_injector._lost_until - outage.began
    assert 0 <= outage.off_at["generator"] - back < 1
    assert [event["after"] for event in of_type(run, "resume")] == ["outage"]
    assert [event["roles"] for event in of_type(run, "alarm")] == [["generator"], []]
    (disturbed,) = (step.name for step in run.data.steps if not step.finished)
    assert [step.finished for step in run.data.steps if step.name == disturbed] == [False, True]
    results = run.results()
    assert max(abs(each.value - each.truth) / each.U for each in results) < 1
    assert set(results[0].flags) == {"simulated", "resumed"}


@pytest.mark.parametrize("role", ["meter", "artefact_thermometer"])
@pytest.mark.parametrize(("seconds", "status"), [(55, "finished"), (75, "failed")])
def test_an_outage_of_a_minute_is_ridden_out_and_no_longer_one(configs, role, seconds, status):
    run = LC.rehearse(on_event=Outage([role], seconds, ["meter"], reading=20))
    assert (run.data.status, outputs_on(run.simulation)) == (status, [])
    assert len(of_type(run, "instrument")) + len(run.data.instruments) == 4  # none is described twice
    assert ("NOT CONFIRMED SAFE" in str(run.error)) == (role != "meter" and status == "failed")


@pytest.mark.parametrize(
    ("ride_out", "seconds", "status"), [("0 s", 5, "failed"), ("20 min", 900, "finished")]
)
def test_the_configuration_says_how_long_an_outage_may_be(run_lc, ride_out, seconds, status):
    outage = Outage(["meter"], seconds, ["meter"], reading=20)
    run = run_lc(LC.overrides | {"safety.ride_out": ride_out}, on_event=outage)
    assert (run.data.status, outputs_on(run.simulation)) == (status, [])


@pytest.mark.parametrize(("minutes", "left_on"), [(9.5, []), (math.inf, ["meter"])])
def test_a_source_is_tried_for_ten_minutes_with_an_alarm(configs, minutes, left_on):
    run = LC.rehearse(on_event=Outage(["meter"], 60 * minutes, ["meter"], reading=20))
    assert (run.data.status, outputs_on(run.simulation)) == ("failed", left_on)
    assert ("NOT CONFIRMED SAFE: meter" in str(run.error)) == bool(left_on)
    times = [event["time"] for event in of_type(run, "alarm")]
    assert max(later - earlier for earlier, later in itertools.pairwise(times)) < 35
    assert of_type(run, "end")[0]["time"] - times[0] == pytest.approx(min(60 * minutes, 600), abs=10)


def test_ctrl_c_gives_up_only_once_the_alarm_says_so(configs):
    outage = Outage(["meter"], math.inf, ["meter"], reading=20)

    def impatient(simulation, event):
        outage(simulation, event)
        if event["type"] == "alarm":
            ctrl_c()

    run = LC.rehearse(on_event=impatient)
    assert [event["may_give_up"] for event in of_type(run, "alarm")] == [False, True]
    assert "NOT CONFIRMED SAFE: meter" in str(run.error)


@pytest.mark.parametrize("silent", [["ac_source"], ["ac_source", "dc_source", "switch"]])
def test_silent_instruments_hold_up_no_other(configs, silent):
    def mute(simulation):
        for role in silent:
            simulation.add_fault(Fault(instrument=role, kind="timeout", times=10**6))

    benches = []
    outage = Outage([], 0, ["amplifier"], reading=30, then=lambda: (mute(benches[0]), ctrl_c()))
    run = ACDC.rehearse(tamper=benches.append, on_event=outage)
    assert outputs_on(run.simulation) == []  # the ac source hears its command, and cannot confirm it
    assert list(outage.off_at) == ["ac_source", "dc_source", "amplifier", "switch"]
    assert max(outage.off_at.values()) < 2
    assert str(run.error).count("NOT CONFIRMED SAFE") == len(silent)


def test_a_ramp_does_not_wait_out_the_timeout_of_a_silent_generator(configs):
    benches = []

    def mute_and_abort():
        benches[0].add_fault(Fault(instrument="generator", kind="timeout", times=10**6))
        ctrl_c()

    outage = Outage([], 0, ["generator"], reading=10, then=mute_and_abort)
    slow = Example(EPSTEIN.name, EPSTEIN.overrides | {"instruments.generator.timeout": "300 s"})
    run = slow.rehearse(tamper=benches.append, on_event=outage)
    assert outputs_on(run.simulation) == []
    assert outage.off_at["generator"] < 2 + RAMP_TIME


def test_a_step_that_is_disturbed_again_and_again_ends_the_run(run_lc):
    fault = {"instrument": "artefact_thermometer", "kind": "lost", "message": "READ?", "lasting": "20 s"}
    run = run_lc(LC.overrides | {"simulation.values.faults": fault | {"times": 1000}})
    assert (run.data.status, len(of_type(run, "resume")), outputs_on(run.simulation)) == ("failed", 3, [])


def test_an_instrument_that_lost_its_power_meanwhile_is_set_up_again(configs):
    benches = []
    outage = Outage(["meter"], 20, ["meter"], 40, lambda: benches[0].instruments["meter"].reset())
    run = LC.rehearse(tamper=benches.append, on_event=outage)
    assert_sound(run.results(), LC.rehearse(out="clean.h5").results())


def test_a_source_that_comes_back_out_of_remote_is_connected_to_and_switched_off(run_lc, monkeypatch):
    remote, connect, make_safe = [], KeysightE4980A.connect, KeysightE4980A.make_safe

    def only_in_remote(driver):
        if not remote:
            raise driver.error("is not in remote.")
        make_safe(driver)

    monkeypatch.setattr(KeysightE4980A, "connect", lambda driver: (connect(driver), remote.append(1))[0])
    monkeypatch.setattr(KeysightE4980A, "make_safe", only_in_remote)
    outage = Outage([], 0, ["meter"], reading=20, then=lambda: (remote.clear(), ctrl_c()))
    run = run_lc(LC.overrides, on_event=outage)
    assert (run.data.status, outputs_on(run.simulation)) == ("aborted", [])


def test_a_step_whose_last_check_is_cut_off_is_measured_again(configs, monkeypatch):
    benches, measure = [], LcSubstitution.measure_cycle

    def then_cut(procedure, role, run):
        measure(procedure, role, run)
        if benches:
            benches.pop().add_fault(Fault(instrument="artefact_thermometer", kind="lost", lasting="20 s"))

    monkeypatch.setattr(LcSubstitution, "measure_cycle", then_cut)
    run = LC.rehearse(tamper=benches.append)
    assert [step.finished for step in run.data.steps if step.name == "cycle 1"] == [False, True]


def test_another_unit_in_its_place_ends_the_run(configs):
    benches = []
    swap = lambda: benches[0].instruments["artefact_thermometer"].__setitem__("serial", "OTHER")  # noqa: E731
    run = LC.rehearse(
        tamper=benches.append, on_event=Outage(["artefact_thermometer"], 20, ["meter"], 40, swap)
    )
    assert (run.data.status, of_type(run, "resume"), outputs_on(run.simulation)) == ("failed", [], [])


def test_a_script_shows_the_alarm_and_its_trace_can_be_replayed(configs, capfd):
    fault = {"instrument": "meter", "kind": "lost", "message": "FETC", "at": 9, "lasting": "20 s"}
    metrobench.run(
        LC.config, sim=True, overrides=LC.overrides | {"simulation.values.faults": fault}, trace="t"
    )
    assert "!!! OUTPUT MAY BE ON: meter at GPIB0::17::INSTR cannot be reached" in capfd.readouterr().err
    assert len(metrobench.replay("t")) == 4


@pytest.mark.parametrize(("example", "number"), trials(6, quick=0))
def test_a_short_outage_at_any_moment_costs_only_a_step(example, number, undisturbed, record_property):
    dice = chance("outage", example.name, number)
    roles = sorted(undisturbed.simulation.instruments.keys() - {"ambient"})
    readings = sum(event["type"] == "reading" for event in undisturbed.events)
    cut = dice.sample(roles, dice.choice([1, 1, len(roles)]))
    outage = Outage(cut, dice.uniform(3, 55), [], dice.randrange(1, readings * 3 // 4))
    run = example.rehearse(on_event=outage)
    assert (run.error, outputs_on(run.simulation)) == (None, [])
    assert_sound(example.analyze(run.path), undisturbed.clean)
    record_property(f"outages of 3 to 55 s: {'ridden out' if of_type(run, 'resume') else 'not met'}", 1)
