"""The ends of each setting's range are accepted, and the next values beyond them are refused."""

import pytest
from metrobench.procedures.acdc_transfer.settings import Settings as AcDc
from metrobench.procedures.bridge.analysis import BridgeAnalysis
from metrobench.procedures.bridge.settings import Settings as Bridge
from metrobench.procedures.lc_resonance.settings import Settings as Resonance
from metrobench.procedures.lc_substitution.settings import Settings as Substitution
from metrobench.procedures.power_loss.settings import Settings as PowerLoss
from metrobench.procedures.susceptometer.classes import WeightClass
from metrobench.procedures.susceptometer.settings import Settings as Susceptometer
from pydantic import ValidationError

from metrobench.configuration.loading import load_config
from metrobench.inputs.document import Document

# By key: too low, lowest, highest, too high.
BOUNDS = {
    ("lc-substitution", Substitution): {
        "cycles": (1, 2, 1000, 1001),
        "readings": (1, 2, 1000, 1001),
        "tolerance": ("0 %", "0.001 %", "50 %", "50.1 %"),
    },
    ("lc-resonance", Resonance): {
        "readings": (0, 1, 1000, 1001),
        "null_within": ("0 ppm", "0.1 ppm", "10000 ppm", "10000.5 ppm"),
    },
    ("maxwell-wien", Bridge): {"readings": (0, 1, 1000, 1001)},
    ("acdc-10ma", AcDc): {
        "repeats": (1, 2, 1000, 1001),
        "readings": (0, 1, 1000, 1001),
        "wait": ("0.09 s", "0.1 s", "3600 s", "3600.5 s"),
        "exponent_step": ("0.09 %", "0.1 %", "1 %", "1.1 %"),
        "tolerance": ("0.9 %", "1 %", "25 %", "25.1 %"),
    },
    ("epstein", PowerLoss): {
        "repeats": (1, 2, 1000, 1001),
        "tolerance": ("0.09 %", "0.1 %", "1 %", "1.1 %"),
        "distortion": ("0.009 %", "0.01 %", "5 %", "5.1 %"),
        "passes": (0, 1, 200, 201),
        "delay": ("-11 ms", "-10 ms", "10 ms", "11 ms"),
        "demagnetising_time": ("39.5 s", "40 s", "3600 s", "3600.5 s"),
    },
    ("susceptometer", Susceptometer): {
        "repeats": (1, 2, 100, 101),
        "readings": (0, 1, 100, 101),
        "gauge_blocks": ("-1 mm", "0 mm", "500 mm", "501 mm"),
        "least_change": ("0 µg", "0.001 µg", "1 g", "1.1 g"),
    },
}


@pytest.mark.parametrize(("example", "settings"), BOUNDS, ids=[example for example, _ in BOUNDS])
def test_the_bounds_of_the_settings(configs, example, settings):
    typed = Document.load(configs / f"{example}.yaml").get("settings")

    def read(key, value):
        return settings.model_validate(typed | {key: str(value)})

    for key, (too_low, lowest, highest, too_high) in BOUNDS[example, settings].items():
        assert getattr(read(key, lowest), key) < getattr(read(key, highest), key)
        for value in (too_low, too_high):
            with pytest.raises(ValidationError, match=key):
                read(key, value)


def test_a_dial_is_expected_in_the_middle_of_its_limits(configs):
    loaded = load_config(configs / "maxwell-wien.yaml", {})
    analysis = BridgeAnalysis(loaded.config, loaded.document)
    assert analysis.expected_readings() == pytest.approx({"c1A": 1, "r1": 1.2, "f": 1000, "c1A0": 1})


def test_a_detector_need_not_average(configs):
    typed = Document.load(configs / "lc-resonance.yaml").get("settings")
    assert Resonance.model_validate(typed | {"averages": "1"}).averages == 1


def test_a_labs_own_class_may_have_small_limits():
    found = WeightClass.model_validate({"field": "0.5 A/m", "polarization": "0.5 µT"})
    assert (found.field, found.polarization) == (0.5, 0.5)
