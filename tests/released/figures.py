"""Results as plain data with every digit, and the files that hold them."""

import json

from released.cases import HERE

SCALARS = ("point", "lab", "artefact", "value", "unit", "u", "dof", "k", "U", "coverage", "truth")
TABLES = {
    "budget": (
        *("name", "value", "unit", "u", "distribution", "dof"),
        *("sensitivity", "contribution", "description", "group"),
    ),
    "extras": ("name", "value", "u", "unit"),
    "verdicts": ("name", "limit", "outcome", "claimed"),
}


def figures_of(result):
    """By attribute and not by `as_json`, which makes null of both infinity and NaN."""
    found = {key: getattr(result, key) for key in SCALARS}
    if result.file.parent.name != "budgets":  # whose date is that of the file's last change
        found["date"] = result.date.isoformat()
    found |= {
        "flags": sorted(set(result.flags)),
        "model": result.model.splitlines(),
        "correlations": [list(each) for each in result.correlations],
        "correlated_results": dict(result.correlated_results),
    }
    for table, keys in TABLES.items():
        found[table] = [{key: getattr(row, key) for key in keys} for row in getattr(result, table)]
    return found


def load(name):
    return json.loads((HERE / "figures" / f"{name}.json").read_text(encoding="utf-8"))


def store(name, results):
    write_json(HERE / "figures" / f"{name}.json", [figures_of(result) for result in results], depth=3)


def write_json(path, data, depth):
    """What lies deeper than `depth` stays on one line, so that a changed row is one line of a diff."""
    path.parent.mkdir(exist_ok=True)
    path.write_text(_text(data, depth, "\n") + "\n", encoding="utf-8", newline="\n")


def _text(data, depth, margin):
    if not (depth and data and isinstance(data, dict | list)):
        return json.dumps(data, ensure_ascii=False)
    inner = margin + " "
    if isinstance(data, list):
        return "[" + ",".join(inner + _text(each, depth - 1, inner) for each in data) + margin + "]"
    lines = (f"{inner}{_text(key, 0, '')}: {_text(each, depth - 1, inner)}" for key, each in data.items())
    return "{" + ",".join(lines) + margin + "}"
