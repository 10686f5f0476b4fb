"""Makes the pyvisa-sim definition of a SCPI instrument from a few tables, so that it needs no YAML file."""

from collections.abc import Collection, Mapping
from typing import Any

from metrobench.instrument.port import Port

_ERROR_QUEUE = {
    "q": "SYST:ERR?",
    "default": '+0,"No error"',
    "command_error": '-113,"Undefined header"',
    "range_error": '-222,"Data out of range"',
}


def scpi_profile(
    identity: str,
    settings: Mapping[str, float | str],
    limits: Mapping[str, Collection[float | str]],
    commands: Collection[str],
    port: Port,
) -> dict[str, Any]:
    """The arguments are attributes of SimulatedInstrument. A ValueError's text follows that one's name."""
    if identity.count(",") != 1:
        raise ValueError('needs a profile, or an identity of maker and model, like "ACME,100"')
    if isinstance(commands, str):
        raise ValueError(f"has one text as its commands. Write ({commands!r},)")
    for command in limits:
        if command not in settings:
            raise ValueError(f"has limits for {command!r}, which is not among its settings. Add it there")
    properties = {"serial": {"default": "0", "getter": {"q": "*IDN?", "r": f"{identity},{{}},SIMULATED"}}}
    for typed, default in settings.items():
        command = typed.removeprefix(":")
        properties[command] = {
            "default": str(default),
            "getter": {"q": f"{command}?", "r": "{}"},
            "setter": {"q": f"{command} {{}}"},
            "specs": _specs(typed, default, limits.get(typed)),
        }
    return {
        "eom": {"GPIB INSTR": {"q": port.write_termination, "r": port.read_termination}},
        "error": {"error_queue": [_ERROR_QUEUE]},
        "dialogues": [{"q": command.removeprefix(":")} for command in ("*RST", *commands)],
        "properties": properties,
    }


def _specs(command: str, default: float | str, allowed: Collection[Any] | None) -> dict[str, Any]:
    if type(default) not in (float, int, str):
        raise ValueError(f'gives {command!r} the value {default!r}. Give a float, an int or a str, like "0"')
    specs: dict[str, Any] = {"type": type(default).__name__}
    if allowed is None:
        return specs
    if isinstance(allowed, set | frozenset):
        specs["valid"], fits = list(allowed), default in allowed
    elif isinstance(allowed, tuple) and len(allowed) == 2 and not isinstance(default, str):
        specs["min"], specs["max"] = allowed
        fits = allowed[0] <= default <= allowed[1]
    else:
        raise ValueError(f"has the limits {allowed!r} for {command!r}. Give (lowest, highest), or a set")
    if not fits:
        raise ValueError(f"starts {command!r} at {default!r}, outside its limits. Correct one of them")
    return specs
