"""Benches that differ from their configuration: each ends within U, or is flagged by name."""

import math
from types import SimpleNamespace

import numpy as np
import pytest
from metrobench.drivers.keysight_33500b import Keysight33500B
from metrobench.procedures.power_loss.excitation import Excitation

import metrobench
from metrobench import AnalysisError, InputError
from metrobench.extend import WaveformGenerator
from released import cases
from support.power_loss import (
    IDEAL_RING,
    IDEAL_SAMPLER,
    UNWIPED,
    assert_gentle,
    assert_within_U,
    bench,
    exact,
    extra,
    failed,
    warnings,
)
from support.slips import attempt, slip

campaign = pytest.mark.campaign
ON_THE_RING, SAMPLER = "register.Ring-windings.properties", "register.Sampler.properties"
NOT_NULLED = {"settings.offset_limit": "0 V"}
# A sharp knee at 0.8 T, and five times the ring's permeability.
NICKEL_IRON = bench(
    steel={"a": 1, "b": 3000, "c": 3e5, "J0": 0.78, "w": 0.01, "g2": 0, "g6": 0, "ke": 0.1, "kc": 0.004}
    | {"k": [0, 5, 0], "r": [0.02, 0.1, 0.1], "kc2": 0},
    sample__left_at="0.7 T",
)


def true_field(run, polarisation):
    return run.simulation.bench.values.steel.rising_branch(polarisation, 50)[0].max()


@pytest.mark.parametrize(
    ("example", "offset", "gain"),
    [
        ("ring", 0.003, 20),
        ("epstein-wattmeter", 0.02, -10),
        pytest.param("epstein", 0.05, 10, marks=campaign),
        pytest.param("epstein", -0.4, -10, marks=campaign),
        pytest.param("epstein-wattmeter", 0.02, 10, marks=campaign),
        pytest.param("epstein-wattmeter", -0.3, 10, marks=campaign),
        pytest.param("epstein-wattmeter", -0.004, 10, marks=campaign),
        pytest.param("epstein-wattmeter", 0.004, -10, marks=campaign),
        pytest.param("ring", 0.001, 20, marks=campaign),
        pytest.param("ring", -0.1, 20, marks=campaign),
    ],
)
def test_the_amplifiers_offset_is_nulled(run_loss, example, offset, gain):
    run = run_loss(bench(amplifier_offset=f"{offset} V", amplifier_gain=gain), example, ["0.2 T", "1.0 T"])
    results = run.results()
    assert_within_U(results)
    assert {flag for each in results for flag in each.flags} == {"simulated"}
    assert run.data.readings("offset").value[-1] == pytest.approx(-offset / gain, rel=0.05)
    field = extra(results[1], "H_at_level")
    assert abs(field.value - true_field(run, 1.0)) < 2 * field.u < 0.01 * field.value
    # Between demagnetising and the first point, the offset must not be left alone with the sample.
    sent = run.sent("generator")
    first_offset = next(
        n for n, line in enumerate(sent) if line.startswith("SOUR1:VOLT:OFFS ") and line[-2:] != ".0"
    )
    assert "OUTP1 1" not in sent[first_offset:]
    assert_gentle(run)


@pytest.mark.parametrize(
    ("example", "offset", "signs"),
    [
        ("ring", "-1 mV", ["even harmonics", "loop's tips"]),
        ("epstein-wattmeter", "20 mV", ["loop's tips"]),
        pytest.param("epstein", "50 mV", ["even harmonics", "loop's tips"], marks=campaign),
    ],
)
@pytest.mark.campaign
def test_a_generator_without_an_offset_gets_the_bias_flagged(run_loss, monkeypatch, example, offset, signs):
    monkeypatch.setattr(Keysight33500B, "largest_offset", 0.0)
    run = run_loss(bench(amplifier_offset=offset), example, ["1.0 T"])
    loss, _ = run.results()
    assert loss.value - loss.truth > 2 * loss.U
    bias = [check for check in loss.checks if check.name == "dc-bias"]
    assert [check.outcome for check in bias] == ["failed"] * (1 + len(signs))
    assert all(sign in check.subject for sign, check in zip(["demagnetising", *signs], bias, strict=True))
    assert "offset of the amplifier" in " ".join(loss.notes)
    assert [step for step, text in warnings(run) if "dc-bias has failed" in text] == ["demagnetising 1"]


def test_a_generator_cannot_claim_an_offset_that_it_does_not_set():
    with pytest.raises(TypeError, match="Mine states a largest_offset"):
        type("Mine", (WaveformGenerator,), {"largest_offset": 1.0})


@pytest.mark.parametrize("level", ["0.5 T", pytest.param("1.0 T", marks=campaign)])
@pytest.mark.parametrize(("offset", "seen"), [("0.1 mV", False), ("0.5 mV", True)])
def test_a_bias_is_flagged_before_it_matters(run_loss, level, offset, seen):
    overrides = IDEAL_RING | UNWIPED | NOT_NULLED | bench(amplifier_offset=offset)
    results = run_loss(overrides, "ring", [level]).results()
    assert ("dc-bias" in failed(results)) == seen
    assert (abs(results[0].value / results[0].truth - 1) > 0.001) == seen


def test_remanence_is_not_answered_with_a_bias(run_loss):
    run = run_loss(UNWIPED | bench(amplifier_offset="0 V"), polarisation=[], field=["10 A/m"])
    assert not len(run.data.readings("offset"))
    assert "not demagnetised" in failed(run.results())["dc-bias"].explanation


def test_a_released_file_is_checked_as_far_as_it_can_be():
    def outcomes(name):
        checks = metrobench.analyze(cases.unpacked(name))[0].checks
        return [check.outcome for check in checks if check.name in ("dc-bias", "self-heating")]

    assert outcomes("ring") == ["not possible", "passed", "passed", "not possible"]
    assert outcomes("epstein-wattmeter") == ["not possible"] * 3
    ranges = {f"{SAMPLER}.voltage_ranges": [{"range": "16 V", "gain": {"value": 0, "u": 0}}]}
    with pytest.raises(AnalysisError, match="the run file has no ranges"):
        metrobench.analyze("ring.h5", overrides=ranges)


@pytest.mark.parametrize("grade", ["nickel-iron", "grain-oriented"])
@pytest.mark.campaign
def test_a_core_that_saturates_early_is_demagnetised_from_its_own_saturation(run_loss, grade):
    run = run_loss(NICKEL_IRON | {"artefact.properties.grade": grade}, "ring", ["0.5 T"], ["2 A/m"])
    results = run.results()
    assert_within_U(results)
    assert list(failed(results)) == ["grade"] * (grade != "nickel-iron")
    for step in run.data.finished_steps("demagnetising"):
        assert 0.78 < run.data.outcome(step)["polarisation"] < 0.9
    assert_gentle(run, 120, 1 if grade == "nickel-iron" else 4)


def test_the_warming_is_estimated_and_corrected(run_loss):
    points = {"frequency": "1 kHz", "polarisation": "0.8 T"}
    run = run_loss(IDEAL_RING | UNWIPED | {"settings.points": points, "settings.settle": "35 s"}, "ring")
    loss = run.results()[0]
    rise = next(row for row in loss.budget if row.name == "dT")
    assert rise.value == pytest.approx(run.simulation.bench.warming, rel=0.3)
    assert rise.value > 5
    uncorrected = run.results({"analysis.temperature_coefficient": {"value": "0 %/K", "u": "0 %/K"}})[0]
    assert uncorrected.truth - uncorrected.value > uncorrected.U
    assert abs(loss.value - loss.truth) < loss.U / 2


def test_too_much_warming_is_flagged_and_a_pause_mends_it(run_loss):
    points = [{"frequency": f"{f} Hz", "polarisation": "0.9 T"} for f in (1000, 1001)]
    hot = UNWIPED | {"settings.points": points, "settings.settle": "40 s", "instruments.ambient": None}
    assert "1001 Hz" in failed(run_loss(hot, "ring").results())["self-heating"].explanation
    assert not failed(run_loss(hot | {"settings.cooling": "1 h"}, "ring", out="cooled.h5").results())


def test_each_range_and_frequency_has_its_own_gain(run_loss):
    true = {1: {16: 0.02, 160: -0.01, 400: 0}, 2: {0.016: 0.015, 0.08: -0.02, 0.8: 0.01, 8: 0}}

    def with_these_gains(simulation):
        simulation.bench.range_gain = lambda channel, scale: 1 + true[channel][scale]

    def listed(channel):
        return [
            {"range": f"{scale} V", "gain": {"value": g, "u": "0.01 %"}} for scale, g in true[channel].items()
        ]

    # At 400 Hz the bench has 1/17 of what it has far above its corner.
    response = [{"frequency": f"{f} Hz", "gain": {"value": g, "u": 0}} for f, g in ((50, 0), (400, 0.005))]
    stated = {"voltage_ranges": listed(1), "current_ranges": listed(2), "current_response": response}
    points = [{"frequency": f, "polarisation": "1.0 T"} for f in ("50 Hz", "400 Hz")]
    overrides = {f"{SAMPLER}.{key}": value for key, value in stated.items()} | {"settings.points": points}
    overrides |= IDEAL_RING | UNWIPED | bench(tester__current_response={"value": 0.085, "u": 0})
    run = run_loss(overrides, "ring", tamper=with_these_gains)
    results = run.results()[:2]
    assert [each.value for each in results] == pytest.approx([each.truth for each in results], rel=1e-3)
    assert [extra(each, "J_peak").value for each in results] == pytest.approx([1, 1], rel=2e-3)
    for result, name in zip(results, ("g_u_16V", "g_u_160V"), strict=True):
        assert next(row.u for row in result.budget if row.name == name) == pytest.approx(1e-4)
    for key, wrong in (("voltage_ranges", 0), ("current_ranges", 0), ("current_response", 1)):
        without = run.results({f"{SAMPLER}.{key}": []})[wrong]
        assert abs(without.value / without.truth - 1) > 0.004
    with pytest.raises(AnalysisError, match="no gain for the range of 16 V"):
        run.results({f"{SAMPLER}.voltage_ranges": listed(1)[1:]})


@pytest.mark.campaign
def test_a_mistyped_mass_is_seen_before_any_output_and_again_in_saturation(run_loss):
    run = run_loss({"artefact.properties.mass.value": "348 g"}, polarisation=[], field=["2500 A/m"])
    (first, mass), (second, saturation), *_ = warnings(run)
    assert (first, second) == ("", "demagnetising 1")
    assert "The mass, the number of strips" in mass
    assert "above the material's saturation" in saturation
    assert [check.outcome for check in run.results()[0].checks if check.name == "saturation"] == [
        "failed"
    ] * 2
    corrected = run.results({"artefact.properties.mass.value": "548 g"})
    assert_within_U(corrected)
    assert sorted(corrected[0].flags) == ["overridden", "simulated"]


@pytest.mark.parametrize(
    ("example", "expected", "limit"),
    [
        ("epstein", 24 * 0.28 * 0.03 * 0.35e-3 * 7650, 0.08),
        ("ring", math.pi / 4 * (0.065**2 - 0.05**2) * 0.024 * 7650 * 0.95, 0.05 / 0.95),
    ],
)
def test_the_mass_follows_from_the_size(run_loss, example, expected, limit):
    quick = UNWIPED | {"settings.repeats": 2, "checks.on_failure": "continue"}
    run = run_loss(quick, example, ["0.6 T"])
    (check,) = (each for each in run.results()[0].checks if each.name == "mass-against-size")
    assert (check.outcome, check.expected) == ("passed", pytest.approx(expected))
    assert check.limit == pytest.approx(limit * expected, rel=0.03)
    miscounted = {"strips": 20} if example == "epstein" else {"height.value": "20 mm"}
    overrides = {f"artefact.properties.{key}": value for key, value in miscounted.items()}
    assert list(failed(run.results(overrides))) == ["mass-against-size"]


def test_a_wrong_shunt_is_seen_in_the_empty_frame_and_can_be_corrected(run_loss):
    run = run_loss(UNWIPED | bench(tester__shunt__value="0.05 ohm"), polarisation=["1.5 T"])
    assert [step for step, text in warnings(run) if "The shunt is not the one" in text] == ["air flux"]
    check = failed(run.results())["frame-inductance"]
    assert check.observed == pytest.approx(2 * 4e-7 * math.pi * 700**2 * 320e-6 / 0.94, rel=0.005)
    corrected = run.results({f"{SAMPLER}.shunt.value": "0.05 ohm"})
    assert_within_U(corrected)
    assert "overridden" in corrected[0].flags
    assert not failed(corrected)


@pytest.mark.parametrize(
    ("winding", "turns"), [pytest.param("primary", 150, marks=campaign), ("secondary", 110)]
)
def test_miscounted_turns_miss_the_last_result_and_can_be_corrected(run_loss, winding, turns):
    run = run_loss(UNWIPED | bench(**{f"windings__{winding}": turns}), "ring", ["1.7 T"], ["500 A/m"])
    assert [step for step, text in warnings(run) if "turns of both windings" in text] == ["P 1.7 T 50 Hz"]
    assert list(failed(run.results())) == ["last-result"]
    loss, _, polarisation = run.results({f"{ON_THE_RING}.{winding}": turns})
    level = float(loss.point.split()[1])
    assert level == pytest.approx(1.7 / 1.1 if winding == "secondary" else 1.7, rel=0.003)
    assert ("other-level" in loss.flags) == (winding == "secondary")
    true_loss = np.mean(np.multiply(*run.simulation.bench.values.steel.rising_branch(level, 50))) / 7650
    assert abs(loss.value - true_loss) < loss.U < 0.01 * true_loss
    assert_within_U([polarisation])
    assert not failed([loss])


def test_a_reading_that_has_not_settled_shows_as_a_trend(run_loss):
    results = run_loss(IDEAL_SAMPLER | UNWIPED | slip("unsettled", "10 %"), polarisation=["1.0 T"]).results()
    assert "settings.settle" in failed(results)["trend"].explanation
    assert "trend" in results[0].flags


@campaign
@pytest.mark.parametrize(
    ("example", "overrides", "check", "named"),
    [
        ("epstein", {"artefact.properties.mass.value": "348 g"}, "mass-against-size", "The mass"),
        ("epstein", bench(sample__mass__value="639.3 g"), "expected-value", "number of strips"),
        ("epstein-wattmeter", bench(sample__mass__value="639.3 g"), "expected-value", "number of strips"),
        ("epstein", bench(tester__shunt__value="0.05 ohm"), "frame-inductance", "shunt"),
        ("ring", bench(windings__secondary=110), "last-result", "turns"),
        ("ring", bench(windings__primary=150), "last-result", "turns"),
    ],
)
def test_a_shipped_example_names_the_slip(example, overrides, check, named):
    assert named in failed(attempt(example, overrides).results)[check].explanation


def gains(*rows, key="range"):
    return [{key: where, "gain": {"value": value, "u": 0}} for where, value in rows]


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        (f"{SAMPLER}.voltage_ranges", gains(("16 V", 0), ("16.5 V", 0)), "has 16 twice"),
        (f"{SAMPLER}.voltage_ranges", gains(("16 V", 1)), "an exact gain is 0"),
        (f"{SAMPLER}.voltage_ranges", gains(("0 V", 0)), "is no range"),
        (f"{SAMPLER}.voltage_ranges", gains(("16 V", 0)), "P 1.0 T 50 Hz needs 14.1 V"),
        (f"{SAMPLER}.current_ranges", gains(("1 A", 0)), r"current_ranges\W+0"),
        (f"{SAMPLER}.current_ranges", gains(("1 V", 0)), "above the 5 A that the tester can see"),
        (f"{SAMPLER}.current_response", gains(("50 Hz", 0), ("60 Hz", 0), key="frequency"), "gain at 400 Hz"),
        ("register.Frame-25cm.properties.mutual_inductance.value", "210 H", "Check its unit"),
        ("artefact.properties.saturation.value", "20 T", "Check its unit"),
        ("artefact.properties.strip_width", {"value": "30 m", "u": 0}, "Check its unit"),
        ("artefact.properties.height", {"value": "30 mm", "u": 0}, "is that of a ring"),
        ("analysis.temperature_coefficient.value", "-5 %/K", "above 1 %/K"),
    ],
)
def test_what_cannot_be_is_refused(configs, key, value, message):
    with pytest.raises(InputError, match=message):
        metrobench.check(configs / "epstein.yaml", sim=True, overrides={key: value})


def test_a_power_analyser_cannot_take_a_rings_air_flux_off_so_all_of_it_is_uncertain(run_loss):
    analyser = {
        "instruments.digitiser": None,
        "instruments.analyser": {"driver": "yokogawa-wt310", "address": "GPIB0::1::INSTR"},
        "standards.tester": "Wattmeter",
    } | exact(tester__voltage_gain=0, tester__current_gain=0, tester__skew="0 s")
    results = run_loss(analyser | bench(tester__input_resistance="2 Mohm"), "ring", [], ["100 A/m"]).results()
    assert_within_U(results)
    most = 4e-7 * 120 * 100 / 0.0575 * (230 + 2 * 30 / math.sqrt(3)) * 1e-6
    assert [row.u for row in results[0].budget if row.name == "dM"] == pytest.approx([most / math.sqrt(3)])


def test_the_drive_rises_in_ever_smaller_steps_and_falls_in_tenths():
    """A step of the drive leaves that much flux over, which must not take the loop above its goal."""
    levels = []
    generator = SimpleNamespace(
        restrict=lambda _: None, limit=10.0, largest=10.0, largest_offset=0.0, smallest=0.001
    )
    generator.set_peak = lambda volts, passing=False: levels.append(volts) or volts
    excitation, run = Excitation(generator, 10.0, 0.0), SimpleNamespace(wait=lambda _: None)
    excitation.ramp_to(run, 2.0)
    assert levels == pytest.approx([2 * (1 - 0.75**n) for n in range(1, 18)] + [2])
    levels.clear()
    excitation.ramp_to(run, 0.9)
    assert levels == pytest.approx([1.8, 1.6, 1.4, 1.2, 1.0, 0.9])


def test_the_slope_at_a_knee_is_that_of_the_true_curve(run_loss):
    """An error in J enters S by this slope, so too low a one gives too small a U."""
    results = {
        each.point: each for each in run_loss(UNWIPED, "ring", ["1.49 T", "1.5 T", "1.51 T"]).results()
    }
    true = math.log(results["S 1.51 T 50 Hz"].truth / results["S 1.49 T 50 Hz"].truth) / math.log(1.51 / 1.49)
    slopes = [row.value for row in results["S 1.5 T 50 Hz"].budget if row.name == "n_S"]
    assert slopes == pytest.approx([true], rel=0.05)
