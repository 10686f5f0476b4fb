"""Asks metrobench which keys and words it knows, by giving it one that it cannot know."""

import json
import re
from pathlib import Path

import metrobench
from released.cases import HERE

STORED = HERE / "names" / "keys.json"
STRANGER = "zzz_stranger"


def refusal(file, overrides):
    """Why `file` is refused with these overrides, if it is."""
    try:
        if file.endswith(".csv"):
            Path(file).write_text("H,B\n0,0\n", encoding="utf-8")
            metrobench.analyze(file, overrides=overrides)
        elif file.startswith("budgets/"):
            metrobench.budget(file, overrides=overrides)
        elif file.startswith("comparisons/"):
            metrobench.compare(file, overrides=overrides)
        else:
            metrobench.check(file, sim=True, overrides=overrides)
    except metrobench.InputError as error:
        return str(error)
    return ""


def unknown(file, given, at, keys):
    """Keys are matched in order, and the stranger is last: if it alone is named, all others were known."""
    section = dict.fromkeys([*keys, STRANGER])
    if at:
        message = refusal(file, given | {at: section})
    elif file.endswith(".csv"):
        message = refusal(file, section)
    else:
        beside = Path(file).with_name("probe.yaml")
        beside.write_text(json.dumps(section), encoding="utf-8")
        message = refusal(beside.as_posix(), {})
    return set(re.findall(r"unknown key '(.*?)'", message))


def offered(file, given):
    """The words that are listed as valid in place of the stranger, which is somewhere in `given`."""
    found = re.search(
        f"unknown [\\w ]+ '{STRANGER}'.*Valid here: (.*?)\\.?$", refusal(file, given), re.MULTILINE
    )
    return found[1].split(", ") if found else []
