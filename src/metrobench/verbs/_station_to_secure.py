"""The instruments of a configuration, built one by one, so that no mistake in it leaves another one on."""

from dataclasses import replace
from pathlib import Path
from types import ModuleType

from metrobench.acquisition.procedure import Procedure, Role
from metrobench.acquisition.station import AMBIENT, Station
from metrobench.configuration.config import Config
from metrobench.configuration.loading import LoadedConfig
from metrobench.errors import InputError
from metrobench.inputs.document import Document
from metrobench.inputs.keys import find_name, normalise_name
from metrobench.instrument.driver import Driver
from metrobench.instrument.roles import ROLES


def station_to_secure(
    document: Document, plugins: dict[Path, ModuleType]
) -> tuple[Station | None, dict[str, str]]:
    """In the procedure's order, as at the end of a run. Also says, by role, why one could not be built."""
    instruments = document.get("instruments")
    try:
        roles = Procedure.find(str(document.get("procedure")), list(plugins.values())).roles()
    except ValueError:
        roles = {}
    names = dict.fromkeys([*filter(None, (find_name(role, instruments) for role in roles)), *instruments])
    station, refusals = None, {}
    for name in (name for name in names if normalise_name(name) != AMBIENT):
        try:
            one = _station_of(name, _alone(name, document, plugins), roles.get(find_name(name, roles) or ""))
        except InputError as error:
            refusals[name] = str(error)
        else:
            station = one if station is None else station.joined_by(one)
    return station, refusals


def _station_of(name: str, loaded: LoadedConfig, role: Role | None) -> Station:
    """Without the procedure the role is not known, and a model's options may depend on it."""
    refusals = []
    for kind in (Driver, *ROLES) if role is None else (role.kind,):
        try:
            with loaded.document.locate_errors():
                return Station(loaded, {name: Role(kind, True)})
        except InputError as refusal:
            refusals.append(refusal)
    raise refusals[0]


def _alone(name: str, whole: Document, plugins: dict[Path, ModuleType]) -> LoadedConfig:
    """With nothing but how to reach this one: no mistake elsewhere may leave its output on."""
    keys = whole.get("instruments", name)
    if isinstance(keys, dict):
        keys = {key: value for key, value in keys.items() if normalise_name(key) != "equipment"}
    needed = {"procedure": "any", "lab": "any", "artefact": {"name": "any"}}
    document = replace(whole, tree=needed | {"visa": whole.get("visa"), "instruments": {name: keys}})
    return LoadedConfig(document.validate(Config), document, [], plugins, Path())
