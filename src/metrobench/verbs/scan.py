"""`metrobench scan`."""

import re
from collections.abc import Callable, Sequence
from typing import Any

from metrobench.errors import InputError, InstrumentError
from metrobench.inputs.keys import resolve_name
from metrobench.instrument.building import require_complete
from metrobench.instrument.discovery import drivers_for, identity_at, serial_ports
from metrobench.instrument.driver import Driver
from metrobench.instrument.link import Link
from metrobench.instrument.prologix_address import is_prologix, parse_prologix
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
        *addresses: The instruments to ask. With none, those of this computer are listed. For a Prologix
            adapter, the instruments behind it are listed, unless GPIB addresses are given with it.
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
        named = dict.fromkeys(_canonical(addresses), "")
    except ValueError as error:
        raise InputError(f"{error}.") from None
    found = []
    waiting = list((named or dict.fromkeys(backend.local_addresses(), "") | serial_ports()).items())
    while waiting:
        address, description = waiting.pop(0)
        entry: dict[str, Any] = {
            "address": address,
            "description": description,
            "identity": None,
            "drivers": [],
            "problem": None,
        }
        if address in named or (confirm is not None and confirm(f"{address} {description}".strip())):
            try:
                if _is_adapter(address):
                    entry["identity"], behind = backend.survey(address)
                    waiting[:0] = [(each, "") for each in behind if each not in named]
                elif model:
                    entry["identity"], entry["drivers"] = (
                        _as_that_model(model, address, backend),
                        [model.name],
                    )
                else:
                    entry["identity"] = identity_at(address, backend)
                    entry["drivers"] = drivers_for(entry["identity"], modules)
            except InstrumentError as error:
                entry["problem"] = str(error)
        found.append(entry)
    return found


def _canonical(addresses: Sequence[str]) -> list[str]:
    """As in pyvisa, GPIB1::22 is behind the adapter PRLGX-TCPIP1::..., if that is named too."""
    adapters = [each for each in addresses if _is_adapter(each)]
    canonical, used = [], set()
    for address in addresses:
        if address not in adapters:
            on_gpib = address.upper().startswith("GPIB") and not is_prologix(address)
            own = [each for each in adapters if on_gpib and _board(each) == _board(address)]
            if len(own) > 1:
                raise ValueError(f"{address} could be behind {own[0]} or {own[1]}. Name only one of them")
            used.update(own)
            canonical.append(canonical_address(address, *own))
    return [str(parse_prologix(each)) for each in adapters if each not in used] + canonical


def _is_adapter(address: str) -> bool:
    return is_prologix(address) and parse_prologix(address).primary is None


def _board(address: str) -> int:
    return int(re.sub("[^0-9]", "", address.partition("::")[0]) or 0)


def _as_that_model(model: type[Driver], address: str, backend: Visa) -> str:
    link = Link("the instrument", address, model.port)
    with link.opened(backend):
        return model(link, model.Options.model_construct(**model.options_for_scan)).connect().reply
