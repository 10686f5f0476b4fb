"""`metrobench scan`."""

from collections.abc import Callable
from typing import Any

from metrobench.errors import InputError, InstrumentError
from metrobench.inputs.keys import resolve_name
from metrobench.instrument.building import require_complete
from metrobench.instrument.discovery import drivers_for, identity_at, serial_ports
from metrobench.instrument.driver import Driver
from metrobench.instrument.link import Link
from metrobench.instrument.visa import LIBRARIES, Visa, canonical_address
from metrobench.verbs._plugin_files import PluginFiles, load_plugins


def scan(
    *addresses: str,
    driver: str | None = None,
    visa: str = "auto",
    confirm: Callable[[str], bool] | None = None,
    plugins: PluginFiles = (),
) -> list[dict[str, Any]]:
    """Asks instruments for their identity, and suggests drivers.

    Args:
        *addresses: The instruments to ask. With none, those of this computer are listed.
        driver: The name of a driver whose own way of asking is used, for a model that has no `*IDN?`.
        visa: The VISA library: "auto", "vendor" or "pyvisa-py".
        confirm: Is given each listed address, and returns whether it may be asked. By default none is.
        plugins: The .py files that hold a lab's own drivers.

    Returns:
        For each address: `address`, `description`, `identity`, `drivers` and `problem`.

    Raises:
        InputError: If an argument is refused. An instrument that does not answer only has a `problem`.
    """
    modules = load_plugins(plugins)
    try:
        backend = Visa(resolve_name(visa, LIBRARIES, "VISA library"))
        model = Driver.find(driver, modules) if driver else None
        if model is not None:
            require_complete(model)
        named = dict.fromkeys(map(canonical_address, addresses), "")
    except ValueError as error:
        raise InputError(f"{error}.") from None
    found = []
    listed = named or dict.fromkeys(backend.local_addresses(), "") | serial_ports()
    for address, description in listed.items():
        entry: dict[str, Any] = {
            "address": address,
            "description": description,
            "identity": None,
            "drivers": [],
            "problem": None,
        }
        if named or (confirm is not None and confirm(f"{address} {description}".strip())):
            try:
                entry["identity"] = (
                    _as_that_model(model, address, backend) if model else identity_at(address, backend)
                )
                entry["drivers"] = [model.name] if model else drivers_for(entry["identity"], modules)
            except InstrumentError as error:
                entry["problem"] = str(error)
        found.append(entry)
    return found


def _as_that_model(model: type[Driver], address: str, backend: Visa) -> str:
    link = Link("the instrument", address, model.port)
    with link.opened(backend):
        return model(link, model.Options.model_construct(**model.options_for_scan)).connect().reply
