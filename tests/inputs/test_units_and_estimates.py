import math
from contextlib import suppress
from typing import Annotated

import pytest
from hypothesis import given, reject, settings, strategies as st
from pydantic import create_model

from metrobench.inputs.estimate import StatedValue
from metrobench.inputs.numbers import parse_number
from metrobench.inputs.schema import In, Section
from metrobench.inputs.shorthand import Width
from metrobench.inputs.units import Quantity, base_powers, to_si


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
    assert StatedValue.model_validate({"value": "100 mH", **spread}).to("H").u == pytest.approx(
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
        StatedValue.model_validate({"value": "100 mH", **spread}).to("H")


@pytest.mark.parametrize(
    ("typed", "unit", "value"),
    [
        ("0.004 1/K", "1/K", 0.004),
        ("0.123 456 1 / K", "1/K", 0.123456),
        ("0.123 1", "", 0.1231),
        ("11.5×10⁻⁶ K⁻¹", "ppm/K", 11.5),
        ("11.5 x 10^-6 K-1", "ppm/K", 11.5),
        ("2 · 10⁻³ per K", "1/K", 0.002),
        ("7.65 g/cm3", "kg/m^3", 7650),
        ("7650 kg m⁻³", "kg/m^3", 7650),
        ("287 J/(kg·K)", "J/kg/K", 287),
        ("1 GOhm", "ohm", 1e9),
        ("3 Millivolt", "V", 0.003),
        ("5 ‰", "%", 0.5),
        ("2 kG", "T", 0.2),
        ("1 Oe", "A/m", 250 / math.pi),
        ("4 nV/√Hz", "nV/Hz^0.5", 4),
        ("2 N·m", "J", 2),
    ],
)
def test_what_the_si_brochure_writes(typed, unit, value):
    assert Quantity.parse(typed).to(unit) == pytest.approx(value, rel=1e-15)


@pytest.mark.parametrize(
    ("typed", "cause"),
    [
        ("1 Nm", "Write the product as N·m, or nm"),
        ("100 MH", "write mH$"),
        ("1 ppt", "per thousand or per trillion"),
        ("1 ma", "write mA or MA"),
        ("1 W/m K", r"Write W/\(m·K\) or W/m\*K"),
        ("1 furl", "not a unit that is known"),
        ("1+2j", "complex"),
        ("1.0(2) V", "has an uncertainty"),
    ],
)
def test_a_refusal_names_the_true_cause(typed, cause):
    with pytest.raises(ValueError, match=cause):
        Quantity.parse(typed)


NUMBERS = st.builds(
    lambda sign, digits, exponent: f"{sign}{digits}{exponent}",
    st.sampled_from(["", "-", "−", "+"]),
    st.from_regex(r"[0-9]{1,7}|[0-9]{1,3}[.,]([0-9]{3} ?){0,3}[0-9]{0,3}", fullmatch=True),
    st.sampled_from(["", "", "e-6", "E+12", " × 10⁻⁹", "e-95", "e97"]),
)
NAMES = st.sampled_from(
    ["K", "°C", "mH", "µA", "kΩ", "Ohm", "%", "ppm", "year", "kg", "s", "E", "eV", "d", "dB", "°"]
)
FACTORS = st.builds(str.__add__, NAMES, st.sampled_from(["", "", "²", "3", "^2", "⁻¹", "-2", "**-1"]))
UNITS = st.builds(
    lambda start, first, rest: start + first + "".join(map("".join, rest)),
    st.sampled_from(["", "", "/", "1/", "1 / ", "per "]),
    FACTORS | st.builds("({} {})".format, FACTORS, FACTORS),
    st.lists(
        st.tuples(
            st.sampled_from(["/", " / ", " ", "·", "*"]),
            FACTORS | st.builds("({}·{})".format, FACTORS, FACTORS),
        ),
        max_size=2,
    ),
)


@settings(max_examples=600)
@given(NUMBERS, st.sampled_from([" ", ""]), UNITS | st.just(""))
def test_whatever_is_accepted_survives_being_written_and_read(number, gap, unit):
    try:
        typed = Quantity.parse(number + gap + unit)
    except ValueError:
        reject()
    assert Quantity.parse(str(typed)) == typed
    if typed.unit and typed.number > 0:
        assert Width.parse(str(Width((typed, typed)))).terms == (typed, typed)
    if gap:  # nor does the unit take a digit from the number, or the number one from the unit
        assert (typed.number, to_si(typed.unit), base_powers(typed.unit)) == (
            parse_number(number),
            to_si(unit),
            base_powers(unit),
        )


@given(st.floats(1e-30, 1e30), st.sampled_from(["", "1", "1/K", "H", "%", "degC", "kg/m^3", "uA/A"]))
def test_a_setting_survives_the_run_file(value, unit):
    settings = create_model("Settings", __base__=Section, x=(Annotated[float, In(unit)], ...))
    stated = settings.model_validate({"x": f"{value!r} {unit.removeprefix('1')}"})
    assert settings.model_validate(stated.resolved()).x == stated.x == value


@pytest.mark.parametrize(
    ("stated", "u", "dof"),
    [
        ("100.0583(12) mH", 1.2e-6, math.inf),
        ("100.058 3(0.001 2) mH", 1.2e-6, math.inf),
        ("1.000 583(12) × 10⁻¹ H", 1.2e-6, math.inf),
        ("(100.0583 ± 0.0024) mH (k = 2)", 1.2e-6, math.inf),
        ({"value": "100.0583 ± 0.0024 mH", "k": "2"}, 1.2e-6, math.inf),
        ({"value": "100.0583 mH +/- 3 µH", "distribution": "uniform"}, 3e-6 / math.sqrt(3), math.inf),
        (
            {"value": "100.0583 mH", "half_width": "± 1.5 µH", "distribution": "U-shaped"},
            1.5e-6 / math.sqrt(2),
            math.inf,
        ),
        (
            {"value": "100.0583 mH", "u": "10 ppm of reading + 0.2 µH", "distribution": "Gaussian"},
            1.200583e-6,
            math.inf,
        ),
        ({"value": "100.0583 mH", "U_rel": "2×10⁻⁵", "k": "2"}, 1.000583e-6, math.inf),
        ({"value": "100.0583 mH", "U95": "1.96 µH"}, 1e-6, math.inf),
        ({"value": "100.0583 mH", "U": "2.2281 µH", "p": "0.95", "ν": "10"}, 1e-6, 10),
        ({"value": "100.0583 mH", "U": "2.65 µH", "k": "2.65", "coverage": "95.45 %"}, 1e-6, 5),
        (
            {"value": "100.0583 mH", "U": "0.95 µH", "coverage": "95 %", "distribution": "rectangular"},
            1e-6 / math.sqrt(3),
            math.inf,
        ),
    ],
)
def test_what_the_gum_writes(stated, u, dof):
    typed = StatedValue.model_validate(stated)
    found = typed.to("H")
    assert (found.value, found.u, found.dof) == (0.1000583, pytest.approx(u, rel=3e-5), dof)
    assert StatedValue.model_validate(typed.resolved()).to("H") == found


@pytest.mark.parametrize(
    ("stated", "cause"),
    [
        ("(100 ± 1) mH", "could be a standard uncertainty, an expanded one or a limit"),
        ({"value": "100.0(1) mH", "u": "1 µH"}, "given twice"),
        ({"value": "100 ± 1 %", "k": "1"}, "does not show what belongs to the value"),
        ({"value": "1 mH", "u": "8 ppm + 2 ppm of range"}, "the size of 'range' is not known"),
        ({"value": "1 mH", "u": "1 µH", "distribution": "t"}, "needs its degrees of freedom"),
        ({"value": "1 mH", "u": "1 µH", "distribution": "lognormal"}, "'lognormal'. Valid here"),
    ],
)
def test_a_doubtful_shorthand_is_refused(stated, cause):
    with pytest.raises(ValueError, match=cause):
        StatedValue.model_validate(stated).to("H")
