"""The readings 1, 2, ... 7 mV as meters and loggers save them. Their mean is 4 mV, and s²/n is 2/3 mV²."""

import math

import pytest

from metrobench import InputError
from support.budgets import budget_of
from support.comparisons import written


def rows(form):
    return "".join(form.format(n=n, t=f"10:00:0{n}") + "\n" for n in (4, 1, 7, 3, 5, 2, 6))


def read(text, column):
    readings = {"file": written("log.csv", text), "column": column}
    return budget_of("y = x", "V", x={"readings": readings, "unit": "V"})


UNITS = {
    "a column of units": ("time,Reading,Unit\n" + rows("{t},{n},mV"), "Reading"),
    "autoranging": ("time,Reading,Unit\n" + rows("{t},{n},mV DC").replace("7,mV", "0.007,V"), "2"),
    "units with no heading": (rows("{t},{n},mVDC"), "2"),
    "a comment": ("# Units: mV\ntime,Reading\n" + rows("{t},{n}"), "Reading"),
    "the end of a heading": ("time,Reading mVDC\n" + rows("{t},{n}"), "2"),
    "a whole heading": ("time,mV\n" + rows("{t},{n}"), "2"),
    "a row of units": ("time,Reading\n,mV DC\n" + rows("{t},{n}"), "2"),
    "the cells": ("time,Reading\n" + rows("{t},0.00{n} V DC"), "2"),
    "a logger's channel": ("Time,101 (VDC),Alarm 101\n" + rows("{t},0.00{n},0"), "101 (VDC)"),
    "days by name": ("Range,10\nNPLC,100\ntime,U\n" + rows("Mon {t},0.00{n}"), "2"),
    "statistics beside the readings": (
        "time,U,,a,b\n" + rows("{t},0.00{n}").replace("0.007", "0.007,,Mean,0.004"),
        "U",
    ),
}
FOOTERS = {
    "after a blank": ("n,t,U\n" + rows("{n},{t},0.00{n}") + ",Mean,0.004\n,Std Dev,0.002\n", "U"),
    "on the right": ("U,n\n" + rows("0.00{n},{n}") + "0.004,Mean\n0.002,StdDev\n", "1"),
    "below dates": ("t,U\n" + rows("Dec 21 {t},0.00{n}") + "Samples,7\nPk-Pk,0.006\n", "2"),
    "below names": ("run,U\n" + rows("first,0.00{n}") + "Samples,7\nPk-Pk,0.006\n", "2"),
}


@pytest.mark.parametrize("layout", UNITS | FOOTERS)
def test_a_log_as_it_is_saved(layout):
    found = read(*(UNITS | FOOTERS)[layout])
    assert (found.value, found.u, found.dof) == pytest.approx((4e-3, 1e-3 * math.sqrt(2 / 3), 6), rel=1e-12)
    assert found.flags == ["rows-unused"] * (layout in FOOTERS)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (
            "t,U,Unit\n" + rows("{t},{n},mV").replace("7,mV", "7,mA"),
            "line 4, column 'Unit': 'mA' is not a unit",
        ),
        ("t;U\n1;1,234\n2;1,235\n", "line 2, column 'U': the comma in '1,234'"),
    ],
)
def test_a_unit_or_a_number_in_doubt_is_refused(text, said):
    with pytest.raises(InputError, match=said):
        read(text, "U")


@pytest.mark.parametrize(
    ("heading", "cells"),
    [("t (°C)", "1;23.0\n2;296.2 K\n3;23.1\n"), ("T (K)", "1;296.1\n2;23.0 °C\n3;296.2\n")],
)
def test_a_cell_on_another_temperature_scale_is_refused(heading, cells):
    readings = {"file": written("log.csv", f"n;{heading}\n{cells}"), "column": "2"}
    with pytest.raises(InputError, match=r"line 3.*and its column in"):
        budget_of("y = x", "K", x={"readings": readings, "kind": "temperature"})
