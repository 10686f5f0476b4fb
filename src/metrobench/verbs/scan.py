"""`metrobench scan`."""

from collections.abc import Callable
from typing import Any

from metrobench.errors import InputError, InstrumentError
from metrobench.inputs.keys import resolve_name
from metrobench.instrument.discovery import drivers_for, identity_at, serial_ports
from metrobench.instrument.driver import Driver
from metrobench.instrument.link import Link
from metrobench.instrument.visa import LIBRARIES, Visa, canonical_address


def scan(
    *addresses: str,
    driver: str | None = None,
    visa: str = "auto",
    confirm: Callable[[str], bool] | None = None,
) -> list[dict[str, Any]]:
    """Asks the `addresses` for their identity, and suggests drivers. With none, lists those of this computer.

    A listed address is asked only if `confirm` says so. Each has its address, description, identity,
    drivers and problem. With `driver`, that one's own way of asking is used.
    """
    try:
        backend, model = (
            Visa(resolve_name(visa, LIBRARIES, "VISA library")),
            Driver.find(driver) if driver else None,
        )
        named = dict.fromkeys(map(canonical_address, addresses), "")
    except ValueError as error:
        raise InputError(f"{error}.") from None
    found = []
    for address, description in (
        named or dict.fromkeys(backend.local_addresses(), "") | serial_ports()
    ).items():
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
                entry["drivers"] = [model.name] if model else drivers_for(entry["identity"])
            except InstrumentError as error:
                entry["problem"] = str(error)
        found.append(entry)
    return found


def _as_that_model(model: type[Driver], address: str, backend: Visa) -> str:
    link = Link("the instrument", address, model.port)
    with link.opened(backend):
        return model(link, model.Options.model_construct(**model.options_for_scan)).connect().reply
