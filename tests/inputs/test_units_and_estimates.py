import math
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from metrobench.inputs.estimate import Estimate
from metrobench.inputs.units import Quantity


@pytest.mark.parametrize(
    ("typed", "unit", "value"),
    [
        ("1 mA", "A", 0.001),
        ("50µA", "A", 5e-05),
        ("2.1 μH", "H", 2.1e-6),
        ("2,1 uH", "H", 2.1e-6),
        ("1 KHZ", "Hz", 1000),
        ("10 k\u2126", "ohm", 1e4),
        ("2 mOhm", "ohm", 0.002),
        ("2 MOhm", "ohm", 2e6),
        ("23 ℃", "degC", 23),
        ("296.15 K", "degC", 23),
        ("73.4 °F", "degC", 23),
        ("1 °C", "K", 1),
        ("3 µH/°C", "H/K", 3e-6),
        ("30 ppm/K", "1/K", 3e-5),
        ("45 %RH", "%", 45),
        ("2 min", "s", 120),
    ],
)
def test_quantities_convert_exactly(typed, unit, value):
    assert Quantity.parse(typed).to(unit) == value


@pytest.mark.parametrize(
    ("typed", "unit", "cause"),
    [
        ("1", "A", "has no unit"),
        ("1 mV", "A", "wrong kind"),
        ("100 mh", "H", "case matters"),
        ("1 mhz", "Hz", "case matters"),
        ("6283 rad/s", "Hz", "wrong kind"),
        ("1 m**9**9**9", "m", "not a unit"),
        ("1 mA + 1", "A", "not a unit"),
    ],
)
def test_a_wrong_unit_is_refused(typed, unit, cause):
    with pytest.raises(ValueError, match=cause):
        Quantity.parse(typed).to(unit)


@given(st.text("0123456789 .,eE+-*/^()%°µΩmkHAKCs²", max_size=14))
def test_any_text_gives_a_finite_value_or_a_refusal(text):
    with suppress(ValueError):
        assert math.isfinite(Quantity.parse(text).to("H"))


@pytest.mark.parametrize(
    ("spread", "u"),
    [
        ({"u": "1 µH"}, 1e-6),
        ({"U": "2.1 µH", "k": "2"}, 1.05e-6),
        ({"U": "20 ppm", "k": "2"}, 1e-6),
        ({"half_width": "3 µH"}, math.sqrt(3) * 1e-6),
        ({"half_width": "6 µH", "distribution": "Triangular"}, math.sqrt(6) * 1e-6),
        ({"half_width": "2 µH", "distribution": "arcsine"}, math.sqrt(2) * 1e-6),
        ({"u": "0"}, 0),
    ],
)
def test_forms_of_an_uncertainty(spread, u):
    assert Estimate.model_validate({"value": "100 mH", **spread}).to("H").u == pytest.approx(
        u, rel=1e-12, abs=0
    )


@pytest.mark.parametrize(
    ("spread", "cause"),
    [
        ({}, "no uncertainty"),
        ({"U": "2 µH"}, "coverage factor"),
        ({"u": "2 µH", "k": "2"}, "goes with the expanded"),
        ({"u": "1 µH", "half_width": "1 µH"}, "both"),
        ({"u": "-1 µH"}, "negative"),
        ({"u": "1e-6"}, "has no unit"),
    ],
)
def test_an_unclear_uncertainty_is_refused(spread, cause):
    with pytest.raises(ValueError, match=cause):
        Estimate.model_validate({"value": "100 mH", **spread}).to("H")
