"""Whether results agree with frozen ones, to within what another CPU or order of summation can change."""

import math

from released.figures import figures_of

OF_ITSELF = 1e-12
# A difference or a scatter of readings keeps their rounding, 1e-16 of values that are up to 1e7 times its u.
OF_U = 1e-9


def differences(results, frozen):
    found = [figures_of(result) for result in results]
    if (now := [each["point"] for each in found]) != (then := [each["point"] for each in frozen]):
        return [f"the points are {now}, and were {then}"]
    return [line for pair in zip(found, frozen, strict=True) for line in _of_result(*pair)]


def _of_result(now, then):
    point, u = then["point"], then["u"]
    room = dict.fromkeys(("value", "truth", "u", "U"), OF_U * u)
    room |= dict.fromkeys(("k", "correlations", "correlated_results"), OF_U)
    # Welch and Satterthwaite sum 1/dof, and a huge dof is the fourth power of a negligible scatter.
    room["dof"] = OF_U * then["dof"] * max(1, then["dof"] / 1000) if math.isfinite(then["dof"]) else 0
    for key in then:
        if key in ("budget", "extras") and _names(now[key]) == _names(then[key]):
            for row, old in zip(now[key], then[key], strict=True):
                rooms = _room_of_input(old, u) if key == "budget" else _room_of_extra(old)
                for cell in old:
                    if not _same(row[cell], old[cell], rooms.get(cell, 0)):
                        yield f"{point}, {old['name']}: {cell} is {row[cell]!r}, and was {old[cell]!r}"
        elif key in ("budget", "extras"):
            yield f"{point}: {key} has {_names(now[key])}, and had {_names(then[key])}"
        elif not _same(now[key], then[key], room.get(key, 0)):
            yield f"{point}: {key} is {now[key]!r}, and was {then[key]!r}"


def _names(rows):
    return [row["name"] for row in rows]


def _room_of_input(row, u):
    """Both factors of a contribution can come from differences, so each is judged by its effect on u."""
    effect = u * (OF_U if math.isfinite(row["dof"]) else OF_ITSELF)
    share = min(effect / abs(row["contribution"]), 1e-7) if row["contribution"] else 0
    return {
        "value": OF_U * row["u"],
        "u": share * row["u"],
        "sensitivity": OF_ITSELF * u / row["u"] if row["u"] else 0,
        "contribution": effect,
    }


def _room_of_extra(extra):
    return dict.fromkeys(("value", "u"), OF_U * extra["u"] if math.isfinite(extra["u"]) else 0)


def _same(now, then, room):
    if isinstance(then, dict):
        return now.keys() == then.keys() and all(_same(now[key], then[key], room) for key in then)
    if isinstance(then, list):
        return len(now) == len(then) and all(_same(*pair, room) for pair in zip(now, then, strict=True))
    if isinstance(then, float) and isinstance(now, float | int):
        return math.isclose(now, then, rel_tol=OF_ITSELF, abs_tol=room) or (
            math.isnan(now) and math.isnan(then)
        )
    return now == then
