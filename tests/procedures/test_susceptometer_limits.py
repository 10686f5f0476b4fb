"""Each limit that protects the weight or the balance, tripped where no other limit would be."""

import math
import re

import pytest
from metrobench.procedures.susceptometer.classes import WeightClass

import metrobench
from metrobench import AnalysisError, InputError
from support.bench import simulated_run
from support.slips import slip

SHORT = {"settings.repeats": 2, "settings.readings": 1, "instruments.ambient": None}
NO_CHECK_STANDARD = {"standards.check_standard": None}
NO_SHAPE = {f"register.Magnet-A.properties.{key}": None for key in ("diameter", "length", "dimensions")}


def least_blocks(limit):
    """In mm, for a dipole of 0.09 A m² under a bridge at 20 mm, with the field taken 2 u high."""
    height = 0.025
    for _ in range(9):
        high = 1 + 2 * math.hypot(0.0004 / 0.09, 3 * 0.08e-3 / height)
        height = (0.09 * high / (2 * math.pi * limit)) ** (1 / 3)
    return 1e3 * height - 20


@pytest.mark.parametrize(
    ("example", "own", "limit"),
    [("", "E2", 800), ("-1kg-cylinder", "E2", 800), ("-disc", "F1", 200), ("-disc", "M3", 200)],
)
def test_a_field_above_the_class_limit_is_refused_before_anything_is_done(configs, example, own, limit):
    def check(millimetres):
        blocks = {"settings.gauge_blocks": f"{millimetres} mm", "artefact.properties.class": own}
        metrobench.check(configs / f"susceptometer{example}.yaml", sim=True, overrides=NO_SHAPE | blocks)

    least = least_blocks(limit)
    advice = rf"Make settings.gauge_blocks {math.ceil(10 * least) / 10} mm or more"
    with pytest.raises(InputError, match=rf"{limit} A/m of class {own}, .* for good. {advice}"):
        check(least - 0.005)
    check(least + 0.005)


def test_a_long_magnet_needs_more_blocks(configs):
    long = {"register.Magnet-A.properties.length": "8 mm", "settings.gauge_blocks": "6.4 mm"}
    with pytest.raises(InputError, match=r"gauge_blocks 6\.7 mm or more"):  # its field is 3.2 % stronger
        metrobench.check(configs / "susceptometer.yaml", sim=True, overrides=long)


@pytest.mark.parametrize(
    ("example", "overrides", "weighed"),
    [
        ("", NO_CHECK_STANDARD | {"simulation.values.height": {"value": "18 mm"}}, "the standard"),
        ("-2g-cylinder", NO_CHECK_STANDARD | slip("stronger-magnet", "11 %"), "the magnets"),
        ("", slip("fewer-blocks", "1 mm"), "the check standard"),
        ("-1kg-cylinder", slip("stronger-magnet", "11 %"), "the check standard"),
    ],
)
def test_a_weighing_that_shows_too_strong_a_field_keeps_the_weight_off(configs, example, overrides, weighed):
    run = simulated_run(configs / f"susceptometer{example}.yaml", SHORT | overrides)
    assert f"That follows from weighing {weighed}. The gauge blocks may be lower" in str(run.error)
    assert "or the magnet stronger than the register says" in str(run.error)
    assert run.simulation.bench.strongest_field == 0
    with pytest.raises(AnalysisError, match="'weight north down' was not finished"):
        run.results()


def test_a_weighed_field_is_taken_three_percent_and_two_uncertainties_high(configs):
    overrides = SHORT | NO_CHECK_STANDARD | {"simulation.values.height": {"value": "19 mm", "u": 0}}
    overrides["simulation.values.standard.susceptibility"] = {"u": 0}
    overrides["simulation.values.moments"] = [{"value": "0.09 A*m^2", "u": 0}] * 3
    overrides["simulation.values.balance"] = {"noise": "0 µg", "error": {"half_width": "0 µg"}}
    overrides["simulation.values.placing"] = "0"
    run = simulated_run(configs / "susceptometer.yaml", overrides)
    field = 0.09 / (2 * math.pi * 0.026**3) * (1 + 2 * (25 / 16) / 26**2)
    # The pull goes as m² χ/Z0^4.4, so the field goes as χ^(-3/4.4) m^(1 - 6/4.4).
    relative_u = math.hypot(3 / 4.4 * 0.02 / 1.35, (1 - 6 / 4.4) * 0.0004 / 0.09)
    shown = float(re.search(r"could be in (\d+) A/m", str(run.error))[1])
    assert shown == pytest.approx(field * (1.03 + 2 * relative_u), rel=0.002)


def test_a_standard_that_does_not_attract_keeps_the_weight_off(configs):
    wrong = {"simulation.values.standard.susceptibility": {"value": "0.00002", "u": 0}}
    run = simulated_run(configs / "susceptometer.yaml", SHORT | NO_CHECK_STANDARD | wrong)
    assert "the standard does not attract the magnet" in str(run.error)
    assert run.simulation.bench.strongest_field == 0


def test_a_field_that_turns_out_too_strong_afterwards_is_flagged(configs):
    run = simulated_run(configs / "susceptometer-1kg-cylinder.yaml", SHORT | NO_CHECK_STANDARD)
    for blocks, flagged in (("6.1 mm", True), ("6.3 mm", False)):  # 800 A/m are at 26.2 mm
        flags = run.results({"settings.gauge_blocks": blocks})[0].flags
        assert ("field-too-high" in flags) == flagged


@pytest.mark.parametrize(("polarization", "word"), [("2 T", "underload"), ("-2 T", "overload")])
@pytest.mark.parametrize("driver", ["sartorius-sbi", "mettler-mt-sics"])
def test_a_force_beyond_the_balances_range_ends_the_run(configs, driver, polarization, word):
    overrides = {"simulation.values.weight.polarization": polarization, "instruments.balance.driver": driver}
    run = simulated_run(configs / "susceptometer-1kg-cylinder.yaml", SHORT | NO_CHECK_STANDARD | overrides)
    assert re.search(f"{word}.* beyond its range. Empty the bridge now", str(run.error))
    assert sum(event.get("action") == "place" for event in run.events if event["type"] == "prompt") == 1


@pytest.mark.parametrize(("grams", "limit"), [(1, 0.25), (1.01, 0.06), (10, 0.06), (10.1, 0.02)])
def test_the_limit_of_susceptibility_goes_by_the_nominal_mass(grams, limit):
    limits = {"susceptibility_to_1g": "0.25", "susceptibility_to_10g": "0.06", "susceptibility": "0.02"}
    e1 = WeightClass.model_validate({"field": "2000 A/m", "polarization": "2.5 µT", **limits})
    assert e1.susceptibility_for(grams / 1000) == limit
