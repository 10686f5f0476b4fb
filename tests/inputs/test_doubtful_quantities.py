"""Quantities that have a second, wrong reading: each is right, flagged or refused."""

import shutil
from pathlib import Path

import pytest

import metrobench
from metrobench import InputError
from metrobench.inputs import unit_names
from metrobench.inputs.units import Quantity, to_si
from metrobench.inputs.yaml_tree import names_cut_by_comments
from support.budgets import budget_of

STORED = Path(__file__).parents[1] / "store" / "fixtures"
BRIDGE = """
procedure: bridge
lab: Test
artefact: {name: X}
register: {RS: {certificate: {number: T-1, date: 2025-12-21, due: 2099-01-01}, values: {R: VALUE}}}
standards: {RS: RS}
settings: {repeats: 2, balances: {main: {do: Null it., read: {n: {between: [0.9, 1.1]}}}}}
analysis: {model: Rx = RS*n, results: {Rx: UNIT}}
simulation: {values: {readings: {n: [1, 1]}}}
"""


def measured(value, unit, **overrides):
    Path("b.yaml").write_text(BRIDGE.replace("VALUE", value).replace("UNIT", unit), encoding="utf-8")
    return metrobench.run("b.yaml", sim=True, overrides=overrides)[0]


@pytest.mark.parametrize("u", ["0.01 K", "10 mK", "0.01 °C"])
def test_the_uncertainty_of_a_temperature_is_a_difference(u):
    found = measured(f"{{value: 25 °C, u: {u}}}", "°C")
    assert (found.value, found.u) == pytest.approx((25, 0.01))


@pytest.mark.parametrize("unit", ["K", "°C"])
def test_and_so_is_a_component(unit):
    component = {"analysis.components.Rx.s": {"value": f"0.02 {unit}", "u": f"0.04 {unit}"}}
    found = measured("{value: 25 °C, u: 0.03 K}", "°C", **component)
    assert (found.value, found.u) == pytest.approx((25.02, 0.05))


def test_a_share_of_a_celsius_value_is_refused():
    with pytest.raises(InputError, match="share of a Celsius value"):
        measured("{value: 25 °C, u: 0.1 %}", "°C")


@pytest.mark.parametrize("spread", ["U95: 0.00196", "uc: 0.001", "U: 0.002 (k=2)", "Uc: 0.002, k: 2"])
def test_the_registers_unit_is_that_of_every_bare_number(spread):
    found = measured(f"{{unit: ohm, value: 100, {spread}}}", "ohm")
    assert (found.value, found.u) == pytest.approx((100, 0.001), rel=1e-4)


def test_a_register_value_that_could_be_in_either_unit_is_refused():
    with pytest.raises(InputError, match="what belongs to the value"):
        measured("{unit: ohm, value: 100 ± 2 mohm, k: 2}", "ohm")


@pytest.mark.parametrize(
    ("x", "said"),
    [
        ({"value": "10.00001 ± 2 µV", "k": 2}, "what belongs to the value"),
        ({"value": "10.00001 ± 0.5 µV", "k": 2}, "what belongs to the value"),
        ({"value": "10 ± 2 µV", "k": 2, "unit": "V"}, "what belongs to the value"),
        ({"value": "10 V", "U_c": "2 µV"}, "is an expanded uncertainty"),
        ({"value": "10 V", "U": "2 µV", "k": 2, "coverage": "68 %"}, "cannot cover 68 %"),
        ({"value": "10 V", "U": "2 µV", "k": 1, "coverage": "95 %"}, "cannot cover 95 %"),
        ("100 turns", "a count or an angle"),
        ("60 cycles/s", "a count or an angle"),
    ],
)
def test_a_doubtful_input_is_refused(x, said):
    with pytest.raises(InputError, match=said):
        budget_of("y = x", "V", x=x)


@pytest.mark.parametrize(
    ("x", "u", "dof"),
    [
        ({"value": "10000.01 ± 0.02 mV", "k": 2}, 1e-5, float("inf")),
        ({"value": "10.00001 V ± 2 µV", "k": 2}, 1e-6, float("inf")),
        ({"value": "10.00001 V", "U": "2.23 µV (k = 2.23, p = 95 %)"}, 1e-6, 10),
    ],
)
def test_an_input_with_one_meaning(x, u, dof):
    found = budget_of("y = x", "V", x=x)
    assert (found.value, found.u, found.dof) == pytest.approx((10.00001, u, dof))


@pytest.mark.parametrize(
    ("typed", "unit", "value"),
    [
        ("4 deg K", "K", 4),
        ("4 ppm/deg K", "1/K", 4e-6),
        ("58 MS/m", "S/m", 58e6),
        ("760 Torr", "Pa", 101325),
        ("500 zF", "aF", 0.5),
        ("100 grad", "deg", 90),
        ("1000 mas", "arcsec", 1),
        ("2 MG", "T", 200),
        ("2 hrs", "s", 7200),
        ("15 kGs", "T", 1.5),
        ("3 nV/Hz^(1/2)", "V/√Hz", 3e-9),
    ],
)
def test_usual_spellings(typed, unit, value):
    assert Quantity.parse(typed).to(unit) == pytest.approx(value)


def test_every_symbol_has_a_size():
    assert all(to_si(name) > 0 for name in unit_names._symbols())


@pytest.mark.parametrize(
    ("model", "x"),
    [
        ("y = L + x", {"value": 0, "half_width": "1 %"}),
        ("y = L + x", {"value": 0, "u": "100 ppm"}),
        ("y = 10*log10(x*10^L)", "1"),
    ],
)
def test_a_ratio_and_a_level_do_not_mix(model, x):
    with pytest.raises(InputError, match=r"10\*log10"):
        budget_of(model, "dB", L={"value": "3 dB", "u": "0.1 dB"}, x=x)


def test_a_mismatch_term_adds_to_a_level():
    found = budget_of("y = L + 8.686*a*b", "dB", L={"value": "3 dB", "u": "0.1 dB"}, a="0.1", b="0.1")
    assert found.value == pytest.approx(3.08686)


def test_a_value_in_kelvin_that_could_be_a_rise():
    t = {"value": "250 °C", "u": "0.1 K"}
    with pytest.raises(InputError, match="60 K could be a temperature or a difference"):
        budget_of("y = t - d", "°C", t=t, d="60 K")
    rise = {"value": "60 K", "u": 0, "kind": "difference"}
    assert budget_of("y = t - d", "°C", t=t, d=rise).value == pytest.approx(190)
    assert "celsius" in budget_of("y = t - d", "K", t=t, d="60 K").flags


@pytest.mark.parametrize(
    ("model", "unit", "x"), [("y = 1 + A*x", "1", "373.15 K"), ("y = (x - 1)/A", "K", "1.1")]
)
def test_kelvins_beside_a_coefficient_per_degree_are_flagged(model, unit, x):
    assert "celsius" in budget_of(model, unit, A={"value": "0.0039 /°C", "u": "1e-6 /°C"}, x=x).flags


@pytest.mark.parametrize(("model", "flagged"), [("y = w", True), ("y = w/(2*pi)", False)])
def test_radians_are_not_cycles(model, flagged):
    found = budget_of(model, "Hz", w={"value": "1000 rad/s", "u": "1 rad/s"})
    assert ("conversion-factor" in found.flags) == flagged


@pytest.mark.parametrize(
    ("line", "warns"),
    [("name: Coil # 2", True), ("serial: SN #A-17", True), ("name: Coil # bought in 2019", False)],
)
def test_text_cut_at_a_hash(line, warns):
    assert bool(list(names_cut_by_comments(line))) == warns


def test_a_stored_coefficient_is_not_mended_from_another_key():
    """The register has 0.0041 /K, and an input of the model 0.004 /K. The standard is 3 K warmer."""
    (found,) = metrobench.analyze(shutil.copy(STORED / "version-1-per-kelvin-twice.h5", "run.h5"))
    assert found.value == pytest.approx(101.23, rel=1e-12)


def test_a_register_value_that_release_0_1_stored_with_the_unit_one():
    (found,) = metrobench.analyze(shutil.copy(STORED / "version-1-unit-one.h5", "run.h5"))
    assert (found.value, found.u) == pytest.approx((0.123, 0.001), rel=1e-9)


@pytest.mark.parametrize(("constant", "t"), [("1.380649e-23 J/K", "0.5 °C"), ("4184 J/K", "20 °C")])
def test_an_energy_from_one_celsius_value_is_refused_unless_it_is_a_small_rise(constant, t):
    with pytest.raises(InputError, match="could be a temperature or a difference"):
        budget_of("y = c*t", "J", c=constant, t={"value": t, "u": "0.1 K"})


def test_reprocessing_can_take_readings_from_a_log():
    given = {"analysis.model": "Rx = RS*n*g", "analysis.inputs.g.readings": ["1", "1.2"]}
    file = measured("{value: 100 ohm, u: 0}", "ohm", **given).file
    Path("log.csv").write_text("n,g\n1,2.1\n2,1.9\n", encoding="utf-8")
    (found,) = metrobench.analyze(
        file, overrides={"analysis.inputs.g.readings": "{file: log.csv, column: g}"}
    )
    assert (found.value, found.u) == pytest.approx((200, 10))
