"""A lab's own sample, windings and tester rehearse with no `simulation` section."""

from pathlib import Path

import pytest
import yaml
from metrobench.sim_profiles.benches.power_loss import PowerLossBench

from support.bench import simulated_run
from support.power_loss import UNWIPED, assert_within_U

campaign = pytest.mark.campaign


def stated(value, u):
    return {"value": value, "u": u}


TESTER = {
    "voltage_gain": stated("0.4 %", "0.03 %"),
    "current_gain": stated("-0.7 %", "0.04 %"),
    "skew": stated("-3 µs", "0.05 µs"),
    "shunt": stated("1.003 ohm", "0.01 %"),
    "input_resistance": "1 Mohm",
}
STRIPS = {
    "shape": "epstein",
    "grade": "non-oriented",
    "strips": 16,
    "mass": stated("562 g", "0.05 g"),
    "density": stated("7750 kg/m^3", "3 kg/m^3"),
    "strip_length": stated("305 mm", "0.1 mm"),
    "thickness": "0.5 mm",
}
RING = {
    "shape": "ring",
    "grade": "nickel-iron",
    "mass": stated("21 g", "0.01 g"),
    "density": stated("8250 kg/m^3", "10 kg/m^3"),
    "outer_diameter": stated("38 mm", "0.02 mm"),
    "inner_diameter": stated("32 mm", "0.02 mm"),
    "saturation": stated("1.5 T", "0.02 T"),
}
SMALL_SHEET = {
    "shape": "sheet",
    "grade": "grain-oriented",
    "mass": stated("52.5 g", "0.01 g"),
    "density": stated("7650 kg/m^3", "3 kg/m^3"),
    "sheet_length": stated("300 mm", "0.1 mm"),
    "path_length": stated("240 mm", "0.2 mm"),
    "area": stated("23.1 mm^2", "0.02 mm^2"),
}
ANALYSER = {
    "analyser": {"driver": "yokogawa-wt3000", "address": "GPIB0::1::INSTR", "options": {"harmonics": True}}
}
DIGITISER = {
    "digitiser": {
        "driver": "keysight-infiniivision",
        "address": "GPIB0::7::INSTR",
        "options": {"probe_1": 10},
    }
}


def job(sample, windings, points, tester=TESTER, instrument=DIGITISER, **artefact):
    config = {
        "procedure": "power-loss",
        "lab": "Own Lab",
        "register": {
            "Coils": {"properties": {"secondary_resistance": "1.1 ohm", **windings}},
            "Meter": {"properties": tester},
        },
        "artefact": {"name": "Batch 7", "properties": sample, **artefact},
        "standards": {"windings": "Coils", "tester": "Meter"},
        "instruments": {
            "generator": {"driver": "keysight-33500b", "address": "GPIB0::10::INSTR"},
            "ambient": {"driver": "fluke-1620a", "address": "ASRL1::INSTR"},
            **instrument,
        },
        "ambient": {"temperature": {"nominal": "20 °C", "tolerance": "0.5 K"}},
        "settings": {"amplifier_gain": 5, "voltage_limit": "45 V", "current_limit": "9 A", "points": points},
        "analysis": {"reproducibility": {"u": "0.05 %"}},
    }
    Path("job.yaml").write_text(yaml.safe_dump(config), encoding="utf-8")
    return Path("job.yaml")


def assert_rehearsed(run, flags=()):
    results = run.results()
    assert {flag for each in results for flag in each.flags} == {"simulated", *flags}, results[0].notes
    assert all(abs(each.value - each.truth) < 1.5 * each.U for each in results)
    assert 0.006 * results[0].value > results[0].U
    return results


@campaign
def test_thicker_strips_with_their_last_result_and_a_tester_with_its_own_gains():
    response = [
        {"frequency": f, "gain": stated(g, "0.01 %")} for f, g in (("10 Hz", "1 %"), ("1 kHz", "1.2 %"))
    ]
    ranges = [{"range": r, "gain": stated(g, "0.01 %")} for r, g in (("16 V", "-1 %"), ("80 V", "2 %"))]
    config = job(
        STRIPS,
        {"primary": 600, "secondary": 300, "mutual_inductance": stated("95 µH", "0.2 %")},
        {"frequency": "100 Hz", "polarisation": "1.0 T", "field": "150 A/m"},
        TESTER | {"current_response": response, "voltage_ranges": ranges},
        last_result={
            "values": {
                "P 1.0 T 100 Hz": stated("4.9 W/kg", "0.2 %"),
                "J 150 A/m 100 Hz": stated("0.95 T", "0.1 %"),
            }
        },
    )
    loss, _, polarisation = assert_rehearsed(simulated_run(config, UNWIPED), ["not-demagnetised"])
    assert (loss.truth, polarisation.truth) == pytest.approx((4.9, 0.95), rel=1e-3)


@campaign
def test_a_small_ring_of_nickel_iron():
    windings = {"primary": 40, "secondary": 60, "area": stated("45 mm^2", "3 mm^2")}
    assert_rehearsed(simulated_run(job(RING, windings, {"frequency": "400 Hz", "polarisation": "1.2 T"})))


@campaign
def test_a_small_sheet_tester():
    points = {"frequency": "60 Hz", "polarisation": "1.5 T", "field": "800 A/m"}
    assert_rehearsed(simulated_run(job(SMALL_SHEET, {"primary": 200, "secondary": 500}, points)))


@campaign
def test_grain_oriented_strips_on_an_analyser():
    tester = {key: value for key, value in TESTER.items() if key != "shunt"} | {
        "skew": stated("0 s", "0.1 µs")
    }
    config = job(
        STRIPS | {"grade": "grain-oriented", "strips": 28, "thickness": "0.28 mm"},
        {"primary": 700, "secondary": 700},
        {"frequency": "50 Hz", "polarisation": "1.5 T"},
        tester,
        ANALYSER,
    )
    assert_rehearsed(simulated_run(config))


@pytest.mark.parametrize("example", ["epstein", "epstein-wattmeter", "ring", "single-sheet"])
def test_an_example_keeps_its_own_bench(run_loss, example):
    quick = UNWIPED | {"settings.repeats": 2, "settings.passes": 1, "simulation.bench": None}
    simulated = run_loss(quick, example, ["0.02 T"]).simulation.bench
    own = PowerLossBench.Values.model_validate(
        yaml.safe_load(simulated.values_file.read_text(encoding="utf-8"))
    )
    assert simulated.name == example
    assert simulated.values == own


@campaign
def test_a_mass_that_is_slightly_mistyped_is_not_followed_but_another_sample_is(run_loss):
    lighter = UNWIPED | {"artefact.properties.mass.value": "530 g"}
    mistyped = run_loss(lighter, polarisation=["0.7 T"]).results()[1]
    assert abs(mistyped.value - mistyped.truth) > mistyped.U
    assert_within_U(
        run_loss(lighter | {"artefact.name": "Epstein 9"}, polarisation=["0.7 T"], out="b.h5").results()
    )
