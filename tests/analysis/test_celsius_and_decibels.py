"""The units whose meaning depends on what a model does with them."""

import math

import pytest

from metrobench import InputError
from support.budgets import budget_of

ALPHA = {"a": "1e-5 /K"}
GAS = {"R": "287 J/(kg K)", "p": "1e5 Pa"}


def evaluated(model, unit, inputs, **top):
    def stated(typed):
        return (
            {"value": typed, "u": "0.1 K"}
            if isinstance(typed, str) and typed.endswith((" °C", " K"))
            else typed
        )

    return budget_of(model, unit, top, **{name: stated(typed) for name, typed in inputs.items()})


@pytest.mark.parametrize(
    ("model", "unit", "inputs", "value"),
    [
        ("y = t - t0", "K", {"t": "23.5 °C", "t0": "20 °C"}, 3.5),
        ("y = t - t0", "°C", {"t": "23.5 °C", "t0": "20 °C"}, 3.5),
        ("y = t - t0", "K", {"t": "23.5 °C", "t0": "293.15 K"}, 3.5),
        ("y = t - t0", "°C", {"t": "23.5 °C", "t0": "0 °C"}, 23.5),
        ("y = t + d", "°C", {"t": "23 °C", "d": "10 °C"}, 33),
        ("y = t + d", "°C", {"t": "23 °C", "d": "0.2 °C"}, 23.2),
        ("y = t + d", "K", {"t": "23 °C", "d": "0.2 K"}, 296.35),
        ("y = t + d", "°C", {"t": "0.01 °C", "d": "0.002 K"}, 0.012),
        ("y = t", "°C", {"t": "296150 mK"}, 23),
        ("y = t", "K", {"t": "23 °C"}, 296.15),
        ("y = (a + b)/2", "K", {"a": "2 °C", "b": "8 °C"}, 278.15),
        ("y = (a - c)/(b - c)", "1", {"a": "4 °C", "b": "2 °C", "c": "20 °C"}, 16 / 18),
        ("y = (t - zero)/T", "1", {"t": "26.85 °C", "zero": "-273.15 °C", "T": "30 K"}, 10),
        ("y = 1 + t/b", "1", {"t": "6 °C", "b": "40 K"}, 1.15),
        ("y = a*(t - t0)", "1", {"t": "296.15 K", "t0": "0 °C", **ALPHA}, 23e-5),
        ("y = a*(t + d - t0)", "1", {"t": "23 °C", "d": "0.1 °C", "t0": "293.15 K", **ALPHA}, 3.1e-5),
        ("y = 1 + a*t - a*t0", "1", {"t": "23 °C", "t0": "293.15 K", **ALPHA}, 1.00003),
        ("y = C*(t - t0)", "J", {"t": "25 °C", "t0": "0 °C", "C": "4184 J/K"}, 104600),
        ("y = C*d", "J", {"d": "0.8 °C", "C": "4184 J/K"}, 3347.2),
        ("y = a*d", "1", {"d": "0.5 °C", **ALPHA}, 5e-6),
        ("y = 1 + a*t + b*t^2", "1", {"t": "400 °C", "a": "4e-3 /K", "b": "-6e-7 /K^2"}, 2.504),
        ("y = p/(R*(t + T0))", "kg/m^3", {"t": "20 °C", "T0": "273.15 K", **GAS}, 1e5 / 287 / 293.15),
        ("y = (h - c)/h", "1", {"h": "100 °C", "c": "20 °C"}, 80 / 373.15),
        (
            "y = 1/(1/t + x/B)",
            "°C",
            {"t": "25 °C", "B": "3900 K", "x": "-0.1"},
            1 / (1 / 298.15 - 0.1 / 3900) - 273.15,
        ),
        (
            "y = p/(R*t)",
            "kg/m^3",
            {"t": {"value": "0 °C", "u": 0, "kind": "temperature"}, **GAS},
            1e5 / 287 / 273.15,
        ),
        ("y = R*d", "J/kg", {"d": {"value": "8 °C", "u": 0, "kind": "difference"}, "R": GAS["R"]}, 8 * 287),
        ("y = a + b", "Δ°C", {"a": "0.1 °C", "b": "0.2 °C"}, 0.3),
    ],
)
def test_celsius_is_a_temperature_or_a_difference(model, unit, inputs, value):
    assert evaluated(model, unit, inputs).value == pytest.approx(value, rel=1e-9)


@pytest.mark.parametrize(
    ("model", "unit", "inputs"),
    [
        ("y = t - t0", "K", {"t": "23.5 °C", "t0": "0 °C"}),
        ("y = t + d", "K", {"t": "0.01 °C", "d": "0.002 K"}),
        ("y = a + b", "K", {"a": "0 °C", "b": "0 °C"}),
        ("y = b/t", "1", {"t": "4 °C", "b": "1 K"}),
        ("y = t/b", "1", {"t": "20 °C", "b": "1 K"}),
        ("y = 1 - t/T", "1", {"t": "2 °C", "T": "373.15 K"}),
        ("y = T", "°C", {"T": "4.2 K"}),
        ("y = a*(T - t0)", "1", {"T": "4.2 K", "t0": "20 °C", **ALPHA}),
        ("y = R*t", "J/kg", {"t": "0 °C", **GAS}),
        ("y = p/(R*(t - d))", "kg/m^3", {"t": "20 °C", "d": "0.1 °C", **GAS}),
        ("y = p/(R*t)*(1 + c*d)", "kg/m^3", {"t": "20 °C", "d": "1 °C", "c": "1 ppm/°C", **GAS}),
        ("y = s*t^4", "W", {"t": "1 °C", "s": "5e-8 W/K^4"}),
    ],
)
def test_celsius_that_could_be_either_is_refused(model, unit, inputs):
    with pytest.raises(
        InputError, match=r"could be a temperature or a difference.*'kind: temperature'.*'kind: difference'"
    ):
        evaluated(model, unit, inputs)


def test_a_coefficient_per_degree_takes_a_difference():
    found = evaluated("y = a*d", "ppm", {"a": "10 ppm/°C", "d": "23 °C"})
    assert (found.value, found.flags) == (pytest.approx(230), ["celsius"])


def test_the_kind_of_a_result():
    values = [
        evaluated("y = T", "°C", {"T": "4.2 K"}, kind=kind).value for kind in ("temperature", "difference")
    ]
    assert values == pytest.approx([-268.95, 4.2])


def test_many_corrections_in_celsius_are_settled_at_once():
    terms = {f"d{n}": "0.01 °C" for n in range(40)}
    model = "y = t + " + " + ".join(f"{n + 1}*d{n}" for n in range(40))
    assert evaluated(model, "K", {"t": "20 °C", **terms}).value == pytest.approx(293.15 + 8.2)


LEVEL, WATT = {"value": "3 dB", "u": "0.1 dB"}, {"value": "2 mW", "u": "1 %"}


@pytest.mark.parametrize(
    ("model", "unit", "value"),
    [
        ("y = L + 2*L", "dB", 9),
        ("y = P*10^(L/10)", "mW", 2 * 10**0.3),
        ("y = L + 20*log10(2*P/P)", "dB", 3 + 20 * math.log10(2)),
    ],
)
def test_decibels_are_converted_by_the_model(model, unit, value):
    assert budget_of(model, unit, L=LEVEL, P=WATT).value == pytest.approx(value, rel=1e-12)


@pytest.mark.parametrize(
    ("model", "unit"), [("y = P*(1 + L)", "mW"), ("y = L", "1"), ("y = L", "%"), ("y = L + P/P", "dB")]
)
def test_decibels_are_never_a_fraction(model, unit):
    with pytest.raises(InputError, match="dB for a power"):
        budget_of(model, unit, L=LEVEL, P=WATT)


@pytest.mark.parametrize("spread", [{"u": "1 %"}, {"u_rel": "0.01"}])
def test_a_share_of_a_level_is_refused(spread):
    with pytest.raises(InputError, match="share of a power, of a voltage or of the level"):
        budget_of("y = L", "dB", L={"value": "3 dB", **spread})


@pytest.mark.parametrize(
    ("model", "unit", "flagged"),
    [
        ("y = 100*(P - P)/P", "%", True),
        ("y = P/10^3", "W", True),
        ("y = 2*pi*P", "W", False),
        ("y = 50*P", "mW", False),
    ],
)
def test_a_factor_that_converts_units_again_is_flagged(model, unit, flagged):
    assert ("conversion-factor" in budget_of(model, unit, P=WATT).flags) == flagged
