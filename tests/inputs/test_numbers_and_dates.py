from datetime import date
from decimal import Decimal

import pytest
from hypothesis import given, strategies as st

from metrobench.inputs.dates import parse_date
from metrobench.inputs.numbers import parse_number


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("1e-6", "0.000001"),
        ("1E+3", "1000"),
        ("010", "10"),
        (".5", "0.5"),
        ("100,05579", "100.05579"),
        ("0,123", "0.123"),
        ("100.055 79", "100.05579"),
        ("100.055\u202f79", "100.05579"),
        ("10 000", "10000"),
        ("1'000.5", "1000.5"),
        ("1.250,5", "1250.5"),
        ("1,250,000.5", "1250000.5"),
        ("1×10⁻⁶", "0.000001"),
        ("2.5 * 10**3", "2500"),
        ("10⁻³", "0.001"),
        ("−2.5e−3", "-0.0025"),
    ],
)
def test_numbers_as_people_type_them(typed, meant):
    assert parse_number(typed) == Decimal(meant)


@pytest.mark.parametrize(
    ("typed", "cause"),
    [
        ("1,234", "decimal sign or separate thousands"),
        ("1,23.5", "not one number"),
        ("1.2.3", "not one number"),
        ("1 2", "not one number"),
        ("nan", "not a number"),
        ("1e400", "limit"),
        ("0x10", "not a plain number"),
    ],
)
def test_doubtful_numbers_are_refused(typed, cause):
    with pytest.raises(ValueError, match=cause):
        parse_number(typed)


@given(st.floats(1e-90, 1e90), st.sampled_from((1, -1)))
def test_every_digit_of_a_float_survives(size, sign):
    assert float(parse_number(repr(sign * size))) == sign * size


@pytest.mark.parametrize(
    "typed",
    [
        "2026-06-15",
        "2026/6/15",
        "15.06.2026",
        "06/15/2026",
        "15 June 2026",
        "Jun 15th, 2026",
        "20260615",
        "15. Juni 2026",
        "Monday, 15 June 2026",
        "2026-06-15 00:00:00",
    ],
)
def test_a_date_with_one_meaning(typed):
    assert parse_date(typed) == date(2026, 6, 15)


@pytest.mark.parametrize(
    ("typed", "cause"),
    [("01/02/2026", "2026-01-02 or 2026-02-01"), ("15.06.26", "four-digit"), ("2026-02-30", "calendar")],
)
def test_doubtful_dates_are_refused(typed, cause):
    with pytest.raises(ValueError, match=cause):
        parse_date(typed)


@given(st.dates(date(1900, 1, 1), date(2099, 1, 1)), st.sampled_from(("%d/%m/%Y", "%m/%d/%Y", "%d-%b-%Y")))
def test_a_date_is_read_rightly_or_refused(day, spelling):
    if day.day <= 12 and day.day != day.month and "%m" in spelling:
        with pytest.raises(ValueError, match="day or the month first"):
            parse_date(day.strftime(spelling))
    else:
        assert parse_date(day.strftime(spelling)) == day
