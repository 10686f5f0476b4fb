"""The table of what `check` expects U to be."""

from typing import Any

from metrobench.notation import format_duration, format_uncertainty

_COLUMNS = {"half": "U_half", "planned": "U", "double": "U_double"}


def forecast_rows(forecast: dict[str, Any]) -> list[list[str]]:
    """A column of U for each number of repeats. There is one only, if the run has no repeats."""
    repeats = forecast["repeats"]
    keys = [key for key in _COLUMNS if key == "planned" or repeats[key] != repeats["planned"]]
    headings = ["U as planned" if key == "planned" else f"U with {repeats[key]}" for key in keys]
    rows = [["point", "limited by", "its share of u²", "type A's share", *headings]]
    for each in forecast["results"]:
        shares = (f"{100 * each[key]:.0f} %" for key in ("share", "type_a_share"))
        unit = "K" if each["unit"] == "degC" else each["unit"]
        values = (format_uncertainty(each[_COLUMNS[key]], unit) for key in keys)
        rows.append([each["point"], each["limited_by"], *shares, *values])
    if forecast["durations"]["planned"] is not None:
        rows.append(["duration", "", "", "", *(format_duration(forecast["durations"][key]) for key in keys)])
    return rows
