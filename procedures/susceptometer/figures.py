"""What the report shows beside the results: the geometry, and the weighings as they went."""

import math
from collections.abc import Mapping

import numpy as np

from metrobench.extend import Curve, Estimate, ExtraValue, Plot, RunData, Table, format_result

from .reduction import Changes

DERIVED = {
    "m": ("moment", "A*m^2", "The magnet's moment"),
    "Z0": ("height", "m", "Height Z0 of the weight's base"),
    "Ia": ("Ia", "1", "Geometric factor Ia"),
    "Ib": ("Ib", "1", "Geometric factor Ib"),
}


def extras(derived: Mapping[str, Estimate]) -> tuple[ExtraValue, ...]:
    found = [
        ExtraValue(name, derived[key].value, derived[key].u, unit) for key, (name, unit, _) in DERIVED.items()
    ]
    return (*found, ExtraValue("field", derived["H"].value, math.nan, "A/m"))


def tables(derived: Mapping[str, Estimate], weighed: Mapping[str, Changes]) -> list[Table]:
    rows = [
        [title, format_result(derived[key].value, derived[key].u, unit)]
        for key, (_, unit, title) in DERIVED.items()
    ]
    rows.append(["Field at the weight's base", f"{derived['H'].value:.0f} A/m"])
    changes = [["Series", "Changes / µg", "Mean / µg"]]
    for each in weighed.values():
        listed = [
            f"{1e9 * value:.2f}" if used else f"({1e9 * value:.2f})"
            for value, used in zip(each.values, each.repeats.used, strict=True)
        ]
        changes.append(
            [
                each.step.name,
                ", ".join(listed[:10]) + (", …" if len(listed) > 10 else ""),
                f"{1e9 * each.mean:.2f}",
            ]
        )
    return [
        Table("Geometry", [["Quantity", "Value, with u"], *rows]),
        Table("Weighings", changes, "Attraction lifts the magnet, and so is negative."),
    ]


def plots(data: RunData, weighed: Mapping[str, Changes]) -> list[Plot]:
    by_subject: dict[str, list[Changes]] = {}
    for each in reversed(list(weighed.values())):
        subject, north, _ = each.step.name.partition(" north ")
        by_subject.setdefault(subject if north else "magnets", []).insert(0, each)
    by_weighing = (
        each.repeats.plot(each.step.name.capitalize(), "change", 1e9 * each.values, "µg")
        for each in (weighed["dm1"], weighed["dm2"])
    )
    return [*(_sequence(data, subject, series) for subject, series in by_subject.items()), *by_weighing]


def _sequence(data: RunData, subject: str, series: list[Changes]) -> Plot:
    groups: dict[str, list[np.typing.NDArray[np.void]]] = {}
    for each in series:
        rows = data.channels["balance"].select(each.step)
        rows = rows[rows["valid"] == 1]
        tags = np.char.decode(rows["tag"])
        on, off = np.isin(tags, each.tags["on"]), np.isin(tags, each.tags["before"] + each.tags["after"])
        label = each.step.name.split()[-1]
        for name, chosen in (
            ("off", off),
            (label if subject == "magnets" else f"north {label}", on),
            ("not used", ~(on | off)),
        ):
            groups.setdefault(name, []).append(rows[chosen])
    joined = {name: np.concatenate(groups[name]) for name in sorted(groups, key="not used".__eq__)}
    curves = [
        Curve(
            name,
            data.minutes(rows["time"]),
            1e9 * (rows["value"] - joined["off"]["value"][0]),
            "rejected" if name == "not used" else "points",
        )
        for name, rows in joined.items()
        if len(rows)
    ]
    return Plot(f"Weighing the {subject}", "time / min", "reading − first", "µg", curves)
