from decimal import Decimal

import pytest
from hypothesis import given, strategies as st

from metrobench import notation


@pytest.mark.parametrize(
    ("value", "u", "unit", "text"),
    [
        (100.0214712, 0.000351, "g", "(100.02147 ± 0.00035) g"),  # GUM 7.2.2
        (10.05762, 0.027, "ohm", "(10.058 ± 0.027) Ω"),  # GUM 7.2.6
        (0.10005579, 2.4e-6, "H", "(100.0558 ± 0.0024) mH"),
        (1.23456, 0.0996, "V", "(1.23 ± 0.10) V"),
        (1.5, 0.105, "V", "(1.50 ± 0.11) V"),
        (-1e-9, 2e-6, "H", "(0.0 ± 2.0) µH"),
        (12345.0, 678.0, "Hz", "(12.34 ± 0.68) kHz"),
        (8.7e-5, 6.9e-6, "1", "(87.0 ± 6.9) × 10⁻⁶"),
        (0.25, 0.012, "1", "0.250 ± 0.012"),
    ],
)
def test_a_result_is_stated_by_the_rules_of_the_gum(value, u, unit, text):
    assert notation.format_result(value, u, unit) == text


@given(st.floats(-1e9, 1e9), st.floats(1e-17, 1e9), st.sampled_from(("H", "1")))
def test_rounding_moves_nothing_by_more_than_half_of_the_second_digit_of_u(value, u, unit):
    number, half_width, symbol = notation.round_with_uncertainty(value, u, unit)
    power = next(p for p in range(-21, 12, 3) if notation.choose_prefix(10.0**p * 2, unit) == (p, symbol))
    scale = Decimal(10) ** power
    assert float(Decimal(half_width) * scale) == pytest.approx(u, rel=0.05, abs=0)
    assert abs(Decimal(number) * scale - Decimal(repr(value))) <= Decimal(half_width) * scale / 20
    assert len(number.partition(".")[2]) == len(half_width.partition(".")[2])


def test_other_figures():
    assert notation.format_quantity(1000.0, "Hz") == "1 kHz"
    assert notation.format_quantity(0.99999, "H", 3) == "1 H"
    assert notation.format_quantity(300.0, "ohm") == "300 Ω"
    assert notation.format_contribution(-4.6e-8, 1.17e-6, "H") == "-0.05 µH"
    assert notation.format_duration(3 * 3600 + 290) == "3 h 05 min"
