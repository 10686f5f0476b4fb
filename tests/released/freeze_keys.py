"""Lists the keys of release 0.1.0, for freeze.py. It looks inside that release, and works with no other."""

from importlib import import_module
from importlib.metadata import entry_points
from typing import Literal, get_args, get_origin
from unittest import mock

from pydantic import BaseModel

from released import cases
from released.keys import STRANGER, offered, refusal, unknown

OTHER_FILES = ("budgets/resistance.yaml", "comparisons/em-m-k1-link.yaml", "waveforms.csv")
ADDRESS = "GPIB0::30::INSTR"


def released_keys():
    """Each section with its keys, and each key that takes one of a few words with those words."""
    found, seen = {"sections": [], "words": []}, set()
    configurations = ["lc-substitution.yaml", *cases.configurations()]
    asked = [(file, {}) for file in (*configurations, *OTHER_FILES)] + list(_drivers_in_roles(configurations))
    for file, given in asked:
        for model, path, document in _validated(file, given):
            bench = document.get("simulation", "bench") if "simulation" in path else None
            owner = repr(model), *model.model_fields, bench  # by name: a plugin is loaded anew each time
            if owner not in seen and model.model_fields:
                seen.add(owner)
                _walk(model, path, document, file, given, found)
    for file in _one_for_each_procedure(configurations):
        for key in ("instruments", "standards"):
            filled = _validated(file, {})[0][2].get(key) or {}
            given = {f"{key}.{STRANGER}": next(iter(filled.values()), None)}
            if filled and (words := offered(file, given)):
                found["words"].append({"file": file, "given": given, "words": words})
    return found


def _validated(file, given):
    kind = import_module("metrobench.inputs.document").Document
    with mock.patch.object(kind, "validate", autospec=True, side_effect=kind.validate) as spy:
        refusal(file, given)
    return [(model, tuple(path), document) for (document, model, *path), _ in spy.call_args_list]


def _one_for_each_procedure(files):
    return {_validated(file, {})[0][2].get("procedure"): file for file in reversed(files)}.values()


def _drivers_in_roles(files):
    """Each driver in every kind of role that takes it, since its options can depend on that."""
    places = {}
    for file in files:
        for role, instrument in (_validated(file, {})[0][2].get("instruments") or {}).items():
            places.setdefault((role, instrument["driver"]), (file, role))
    for point in entry_points(group="metrobench.drivers"):
        for file, role in places.values():
            yield file, {f"instruments.{role}": {"driver": point.name, "address": ADDRESS}}


def _walk(kind, path, document, file, given, found):
    at = ".".join(map(str, path))
    if get_origin(kind) is Literal:
        words, given = list(get_args(kind)), given | {at: STRANGER}
        assert offered(file, given) == words, (file, at, refusal(file, given))
        if all(each["words"] != words for each in found["words"]):
            found["words"].append({"file": file, "given": given, "words": words})
    elif isinstance(kind, type) and issubclass(kind, BaseModel):
        fields = {field.alias or name: field.annotation for name, field in kind.model_fields.items()}
        assert unknown(file, given, at, fields) == {STRANGER}, (file, at)
        found["sections"].append({"file": file, "given": given, "at": at, "keys": list(fields)})
        for key, inner in fields.items():
            _walk(inner, (*path, key), document, file, given, found)
    elif get_origin(kind) is dict:
        name = next(iter(document.get(*path) or ["any"]))
        _walk(get_args(kind)[1], (*path, name), document, file, given, found)
    elif get_origin(kind) in (list, tuple):
        if isinstance(document.get(*path), list):  # perhaps in the bench's own file, which an override hides
            path, given = (*path, 0), given | {at: [{}] * len(document.get(*path))}
        _walk(get_args(kind)[0], path, document, file, given, found)
    else:
        for inner in get_args(kind):
            _walk(inner, path, document, file, given, found)
