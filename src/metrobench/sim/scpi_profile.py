"""Makes the definition and the language of a SCPI instrument from a few tables, so that it needs no file."""

import re
from collections.abc import Collection, Mapping
from typing import Any

from metrobench.instrument.port import Port
from metrobench.sim.headers import Header, short_form
from metrobench.sim.language import Command, Language
from metrobench.sim.parameters import SWITCH, NumericParameter, Parameter, split
from metrobench.sim.status import COMMON_COMMANDS

_ERROR_QUEUE = {
    "q": "SYST:ERR?",
    "default": '+0,"No error"',
    "command_error": '-113,"Undefined header"',
    "range_error": '-222,"Data out of range"',
}
_WITH_UNIT = re.compile(r"(\S+) <([A-Za-z]+)>")
_WORD = re.compile("[A-Za-z][A-Za-z0-9_]*")


def scpi_profile(
    identity: str,
    settings: Mapping[str, float | str],
    limits: Mapping[str, Collection[float | str]],
    commands: Collection[str],
    port: Port,
) -> tuple[dict[str, Any], Language]:
    """The arguments are attributes of SimulatedInstrument. A ValueError's text follows that one's name."""
    if identity.count(",") != 1:
        raise ValueError('needs a profile, or an identity of maker and model, like "ACME,100"')
    if isinstance(commands, str):
        raise ValueError(f"has one text as its commands. Write ({commands!r},)")
    for command in limits:
        if command not in settings:
            raise ValueError(f"has limits for {command!r}, which is not among its settings. Add it there")
    # With headers in capitals alone, its code receives each argument exactly as it was sent.
    as_in_manual = any(
        re.search(r"[\[<]|[A-Z][a-z]", each) for each in (*settings, *(c.partition(" ")[0] for c in commands))
    )
    language = Language(
        number="{}", integer="{}", is_complete=False, joins_replies=as_in_manual, is_strict=as_in_manual
    )
    properties = {"serial": {"default": "0", "getter": {"q": "*IDN?", "r": f"{identity},{{}},SIMULATED"}}}
    for typed, default in settings.items():
        written, unit = found.groups() if (found := _WITH_UNIT.fullmatch(typed)) else (typed, "")
        allowed = limits.get(typed)
        parameter = _parameter(default, allowed, unit) if as_in_manual else Parameter(kinds={"text"})
        specs = _specs(typed, default, set(parameter.words.values()) or allowed)
        for command in _spellings(language, written, [parameter]):
            properties[command] = {
                "default": str(default),
                "getter": {"q": f"{command}?", "r": "{}"},
                "setter": {"q": f"{command} {{}}"},
                "specs": specs,
            }
    dialogues = ["*RST"]
    for typed in commands:
        written, _, arguments = typed.partition(" ")
        spellings = _spellings(
            language, written, [*map(_literal, split(arguments, ",") if arguments else ())]
        )
        dialogues += [f"{spelling} {arguments}".rstrip() for spelling in spellings]
    language.add_rows("SYSTem:ERRor[:NEXT]?\n" + COMMON_COMMANDS)
    definition = {
        "eom": {"GPIB INSTR": {"q": port.write_termination, "r": port.read_termination}},
        "error": {"error_queue": [_ERROR_QUEUE]},
        "dialogues": [{"q": message} for message in dialogues],
        "properties": properties,
    }
    return definition, language


def _spellings(language: Language, written: str, parameters: list[Parameter]) -> list[str]:
    """Adds a row to the command table, and returns its header as written, once for each suffix."""
    written, mark = written.removeprefix(":").removesuffix("?"), "?" * written.endswith("?")
    try:
        header = Header(written)
    except ValueError:
        if re.search(r"[\[<]", written):
            raise
        return [written + mark]  # it is no SCPI header, and is matched letter for letter
    language.commands.append(Command(header, bool(mark), parameters))
    return [header.spelling(each, short=False).removeprefix(":") + mark for each in header.all_suffixes()]


def _parameter(default: float | str, allowed: Collection[Any] | None, unit: str) -> Parameter:
    if not isinstance(default, str):
        return Parameter(number=NumericParameter(units=[unit.upper()] if unit else []))
    if allowed is not None and set(allowed) <= SWITCH.keys():
        return Parameter(kinds={"bool"} if {"0", "1"} <= set(allowed) else {"text"})
    if not isinstance(allowed, set | frozenset) or not all(_WORD.fullmatch(str(word)) for word in allowed):
        return Parameter(kinds={"bool", "text"} if default in SWITCH else {"text"})
    parameter = Parameter()
    for word in allowed:
        parameter.add(word, as_written=default in allowed and default != short_form(default))
    return parameter


def _literal(token: str) -> Parameter:
    """One argument of a whole message, which a client may spell in other ways."""
    parameter = Parameter(words={token.upper(): token})
    if token in SWITCH:
        parameter.words |= {word: token for word, state in SWITCH.items() if state == SWITCH[token]}
    elif _WORD.fullmatch(token):
        parameter.add(token, as_written=True)
    return parameter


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
