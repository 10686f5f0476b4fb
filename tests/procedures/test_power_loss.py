"""The whole chain on the simulated benches."""

import math
import re
import signal
import statistics
from pathlib import Path

import numpy as np
import pytest

import metrobench
from metrobench import InputError, RunAborted, RunFailed
from support.bench import simulated_run
from support.cli import cli
from support.power_loss import IDEAL_SAMPLER, IDEAL_WATTMETER, assert_gentle, bench, exact, extra

# The reference values of sample 1 in EURAMET.EM.M-S2, at 50 Hz and 60 Hz.
PUBLISHED = {
    "P 1.0 T": (0.9476, 1.1964),
    "P 1.1 T": (1.1305, 1.4269),
    "P 1.3 T": (1.6108, 2.0313),
    "P 1.5 T": (2.2992, 2.9006),
    "J 100 A/m": (0.9948, 0.9932),
    "J 200 A/m": (1.2352, 1.2353),
    "J 500 A/m": (1.3718, 1.3726),
    "J 1000 A/m": (1.4393, 1.4403),
    "J 2500 A/m": (1.5356, 1.5364),
}


def by_point(results):
    return {result.point: result for result in results}


@pytest.fixture(scope="module")
def epstein(tmp_path_factory):
    folder = tmp_path_factory.mktemp("epstein")
    metrobench.init(folder)
    return simulated_run(folder / "epstein.yaml", out=folder / "run.h5")


@pytest.mark.campaign
class TestTheEpsteinExample:
    pytestmark = pytest.mark.xdist_group("epstein")

    def test_it_meets_the_published_values(self, epstein):
        results = by_point(epstein.results())
        assert len(results) == 26
        for name, values in PUBLISHED.items():
            for frequency, value in zip((50, 60), values, strict=True):
                result = results[f"{name} {frequency} Hz"]
                assert result.value == pytest.approx(value, rel=0.005)
                assert result.flags == ["simulated"]
                assert extra(result, "distortion").value < 0.15
                assert name[0] == "J" or 0.002 <= result.u / result.value <= 0.006

    def test_each_series_is_demagnetised_and_no_point_is_overshot(self, epstein):
        data, history = epstein.data, np.array(epstein.simulation.bench.history)
        names = [step.name.split()[0] for step in data.steps[2:]]
        assert names == ["demagnetising", *"PPPP", "demagnetising", *"JJJJJ"] * 2
        for step in data.finished_steps("demagnetising"):
            drive = data.channels["drive"].valid(step, "envelope")
            assert drive.time[-1] - drive.time[0] >= 39.8
            assert (np.diff(drive.value) < 0).all()
            assert drive.value[-1] < 0.006 * drive.value[0]
            assert data.channels["polarisation"].valid(step, "envelope").value[0] >= 1.6
        truth = data.simulation["truth"]
        for step in data.finished_steps("level"):
            reached = history[(history[:, 0] > step.start) & (history[:, 0] <= step.checkpoint), 1].max()
            assert reached <= 1.002 * (step.labels["level"] if step.name[0] == "P" else truth[step.name])
        assert_gentle(epstein)

    def test_the_air_flux_is_that_of_the_empty_frame(self, epstein):
        found = epstein.data.outcome(epstein.data.finished_steps("air_flux")[0])
        assert found == pytest.approx(4e-7 * math.pi * 700**2 * 320e-6 / 0.94, rel=0.005)

    def test_the_report(self, epstein):
        assert "P 1.5 T 60 Hz" in cli("analyze", epstein.path, "--report", "r.html").out
        with Path("r.html").open(encoding="utf-8") as page:
            plots = re.findall('alt="([^"]+)"', page.read())
        assert {"Specific total loss", "Magnetisation curve", "Loops at 50 Hz, tips cut"} <= set(plots)
        assert {"J 2500 A/m 60 Hz", "J 2500 A/m 50 Hz"} & set(plots)


@pytest.mark.campaign
def test_the_ring_up_to_a_kilohertz_with_its_loss_separation(run_loss):
    points = [{"frequency": f"{f} Hz", "polarisation": "1.3 T"} for f in (50, 60, 400)]
    points += [{"frequency": "1 kHz", "polarisation": "0.5 T", "field": "30 A/m"}]
    run = run_loss({"settings.points": points}, "ring")
    results = by_point(run.results())
    published = {"P 1.3 T 50 Hz": 0.7222, "P 1.3 T 400 Hz": 20.1419, "P 0.5 T 1000 Hz": 14.0108}
    assert {name: results[name].value for name in published} == pytest.approx(published, rel=0.02)
    assert all(abs(result.value - result.truth) < 3 * result.u for result in results.values())
    assert run.data.outcome(run.data.finished_steps("demagnetising")[0])["polarisation"] >= 1.8
    assert_gentle(run, 120, 4)
    metrobench.analyze(run.path, report="r.html")
    assert "<td>1.3 T</td><td>50, 60, 400 Hz</td>" in run.path.with_name("r.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("example", ["epstein", "epstein-wattmeter"])
@pytest.mark.campaign
def test_the_budget_covers_the_truth(run_loss, example):
    quick = {"settings.repeats": 2, "settings.demagnetise": "false", "instruments.ambient": None}
    runs = (run_loss(quick, example, ["1.0 T"], ["500 A/m"], seed=n, out=f"{n}.h5") for n in range(24))
    assert (
        0.90 <= statistics.mean(abs(r.value - r.truth) <= r.U for run in runs for r in run.results()) <= 0.99
    )


@pytest.mark.parametrize(
    "driver", ["yokogawa-wt310", pytest.param("yokogawa-wt3000", marks=pytest.mark.campaign)]
)
@pytest.mark.campaign
def test_sampling_and_wattmeter_agree(run_loss, driver):
    sampled = run_loss(field=["500 A/m"], seed=3, out="sampled.h5").results()
    analyser = {"instruments.analyser.driver": driver}
    for first, second in zip(
        sampled, run_loss(analyser, "epstein-wattmeter", field=["500 A/m"], seed=4).results(), strict=True
    ):
        assert abs(first.value - second.value) < math.hypot(first.U, second.U)


@pytest.mark.parametrize(
    ("example", "ideal", "tester"),
    [("epstein", IDEAL_SAMPLER, "Sampler"), ("epstein-wattmeter", IDEAL_WATTMETER, "Wattmeter")],
)
@pytest.mark.campaign
def test_a_heavy_burden_is_taken_off(run_loss, example, ideal, tester):
    heavy = {f"register.{tester}.properties.input_resistance": "1 kohm"} | bench(
        tester__input_resistance="1 kohm"
    )
    for result in run_loss(ideal | heavy, example, ["1.0 T"]).results():
        assert result.value == pytest.approx(result.truth, rel=6e-4)


@pytest.mark.campaign
def test_mass_shunt_and_skew_can_be_corrected_afterwards(run_loss):
    true = exact(sample__mass="551 g", tester__shunt="0.1015 ohm", tester__skew="4 µs")
    run = run_loss(IDEAL_SAMPLER | true)
    corrected = {
        "artefact.properties.mass.value": "551 g",
        "register.Sampler.properties.shunt.value": "0.1015 ohm",
        "register.Sampler.properties.skew.value": "4 µs",
    }
    for result in run.results(corrected)[:2]:
        assert result.value == pytest.approx(result.truth, rel=1e-3)
    for key in corrected:
        high = run.results({other: value for other, value in corrected.items() if other != key})[1]
        assert abs(high.value / high.truth - 1) > 0.007
    assert "far-from-set" in run.results({"artefact.properties.mass.value": "560 g"})[0].flags
    too_far = run.results({"artefact.properties.mass.value": "600 g"})[0]
    assert "other-level" in too_far.flags
    assert float(too_far.point.split()[1]) == pytest.approx(548 / 600, rel=0.002)


@pytest.mark.campaign
def test_the_phase_error_grows_towards_saturation(run_loss):
    shares = [
        next(row.contribution for row in result.budget if row.name == "dt") / result.value
        for result in run_loss().results()[:2]
    ]
    assert shares == pytest.approx([tan_phi * math.tau * 50 * 0.1e-6 for tan_phi in (1.45, 9.41)], rel=0.03)


@pytest.mark.campaign
def test_skipping_demagnetisation_changes_a_low_field_point(run_loss):
    wiped = run_loss(IDEAL_SAMPLER, polarisation=[], field=["10 A/m"]).results()[0]
    skipped = run_loss(
        IDEAL_SAMPLER | {"settings.demagnetise": "false"}, polarisation=[], field=["10 A/m"], out="b.h5"
    )
    assert wiped.value == pytest.approx(wiped.truth, rel=0.003)
    assert wiped.value - skipped.results()[0].value > 3 * wiped.U
    assert "not-demagnetised" in skipped.results()[0].flags


def test_a_soft_source_without_feedback_is_flagged_and_can_be_corrected(run_loss):
    run = run_loss(IDEAL_WATTMETER | bench(source_resistance="5 ohm"), "epstein-wattmeter")
    low, high, _, apparent = run.results()
    assert ("form-factor" in low.flags, "form-factor" in high.flags) == (False, True)
    assert 0.004 < high.value / high.truth - 1 < high.U / high.value
    corrected = run.results({"analysis.eddy_share": {"value": 0.129, "u": 0}})[1]
    assert abs(apparent.value - apparent.truth) < apparent.U
    share = 1 - 0.129 + 0.129 * (extra(high, "form_factor").value / 1.110721) ** 2
    assert corrected.value == pytest.approx(high.value / share, rel=1e-6)


@pytest.mark.campaign
def test_feedback_that_cannot_converge_is_flagged(run_loss):
    run = run_loss({"settings.distortion": "0.01 %", "settings.passes": 25}, polarisation=["1.0 T"])
    assert "not-converged" in run.results()[0].flags


@pytest.mark.parametrize("delay", ["500 µs", "1 ms", "2 ms"])
def test_feedback_with_a_wrong_delay_is_stopped_within_the_limits(run_loss, delay):
    run = run_loss({"settings.delay": delay}, "ring", ["1.8 T"])
    assert "settings.delay" in str(run.error)
    assert_gentle(run, 120, 4)


def test_a_soft_source_does_not_overshoot(run_loss):
    few_turns = {"register.Ring-windings.properties.primary": 15, "settings.current_limit": "25 A"}
    run = run_loss(
        few_turns | bench(windings__primary=15) | {"settings.demagnetise": "false"}, "ring", ["0.5 T"]
    )
    assert 0.498 < max(tesla for _, tesla, *_ in run.simulation.bench.history) <= 0.502


def test_the_voltage_limit_holds_with_an_amplifier_stronger_than_stated(run_loss):
    limits = {"settings.voltage_limit": "18 V", "settings.demagnetise": "false"}
    assert_gentle(
        run_loss(limits | bench(amplifier_gain=11.8), polarisation=[], field=["2500 A/m"]), volts=18.4
    )


@pytest.mark.campaign
def test_no_feedback_and_no_compensator_are_named(run_loss):
    assert "distortion" in run_loss({"settings.bandwidth": "100 Hz"}).results()[1].flags
    bare = run_loss(exact(windings__area="320 mm^2"), "epstein-wattmeter", out="bare.h5")
    assert "Adjust its compensator" in str(bare.error)


@pytest.mark.parametrize(("key", "limit"), [("current_limit", "2 A"), ("voltage_limit", "22 V")])
@pytest.mark.campaign
def test_a_point_beyond_a_limit_is_left_out(run_loss, key, limit):
    run = run_loss(
        {f"settings.{key}": limit, "settings.demagnetise": "false"} | bench(source_resistance="10 ohm")
    )
    assert [result.point for result in run.results()] == ["P 1.0 T 50 Hz", "S 1.0 T 50 Hz"]
    assert "points-missing" in run.results()[0].flags
    assert any(f"beyond settings.{key}" in event.get("message", "") for event in run.events)
    assert_gentle(run, **{"amperes" if "A" in limit else "volts": float(limit.split()[0])})


def test_a_limit_that_forbids_demagnetising_ends_the_run(run_loss):
    run = run_loss({"settings.current_limit": "4 A"})
    assert re.search("must begin at 1.611 T, but settings.current_limit", str(run.error))
    assert_gentle(run, amperes=4)


@pytest.mark.parametrize("nth", [4, 15, 120, 260])
def test_an_abort_ramps_the_excitation_down(run_loss, nth):
    readings = []

    def abort(simulation, event):
        if event["type"] == "reading" and "ambient" not in event["channel"]:
            readings.append(event)
            if len(readings) == nth:
                signal.raise_signal(signal.SIGINT)

    run = run_loss(on_event=abort)
    assert isinstance(run.error, RunAborted)
    assert_gentle(run)


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ("no strips", "sample is in place"),
        ("strips left in", "steel in it"),
        ("reversed", "loss is negative"),
        ("no shunt", "no current"),
    ],
)
def test_a_slip_at_the_bench_is_named(run_loss, fault, message):
    def slip(simulation):
        simulated = simulation.bench
        act = simulated.act

        def wrongly(prompt):
            act(prompt)
            if fault in ("no strips", "strips left in"):
                simulated.loaded = fault == "strips left in"
            elif prompt.subject == "sample":
                simulated._gains[1] = [-1 if fault == "reversed" else 0]
            return "done"

        simulated.act = wrongly

    run = run_loss(tamper=slip)
    assert isinstance(run.error, RunFailed)
    assert message in str(run.error)
    assert_gentle(run)


@pytest.mark.campaign
def test_an_inverting_amplifier_works_and_a_stronger_one_is_refused(run_loss):
    result = run_loss(IDEAL_SAMPLER | bench(amplifier_gain="-9")).results()[1]
    assert result.value == pytest.approx(result.truth, rel=1e-3)
    assert "amplifier_gain" in str(run_loss(bench(amplifier_gain="20"), out="strong.h5").error)


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("artefact.properties.strips", "22", "multiple of four"),
        ("artefact.properties.mass.value", "548 Mg", "Check its unit"),
        ("artefact.properties.area", {"value": "640 mm^2", "u": 0}, "far from the 63.96 mm"),
        ("artefact.properties.grade", None, "non-oriented or grain"),
        ("register.Sampler.properties.voltage_gain.value", "1", "an exact gain is 0"),
        ("standards.tester", "Wattmeter", "shunt: is needed with a digitiser"),
        ("instruments.digitiser", None, "needs one tester"),
        ("instruments.digitiser.options.probe_1", "1", "P 1.3 T 50 Hz needs 18.3 V"),
        ("settings.voltage_limit", "22 V", "P 1.5 T 60 Hz needs 25.3 V"),
        ("settings.current_limit", "3 A", "J 2500 A/m 50 Hz needs 3.36 A"),
        ("settings.demagnetising_time", "10 s", "at least 40"),
        ("settings.points.0.polarisation", ["1 T", "1000 mT"], "P 1.0 T 50 Hz is given twice"),
    ],
)
def test_a_configuration_that_cannot_work_is_refused(configs, key, value, message):
    with pytest.raises(InputError, match=message):
        metrobench.check(configs / "epstein.yaml", sim=True, overrides={key: value})
