"""What the installed metrobench offers, as a line of text for each fact. Run it among the examples."""

import inspect
import json
import re
from importlib.metadata import entry_points
from pathlib import Path

import metrobench
from metrobench import extend
from released import cases
from released.command import command

# The methods in the release's docs/extending.md. Its attributes are used by the plugins in `cases.RUNS`.
METHODS = {
    "RepeatedProcedure": "repeat repeat_time check prepare wind_down",
    "Run": "record wait ask ask_value warn",
    "Reading": "checked",
    "ModelAnalysis": "readings",
    "Ieee488": "errors make_safe send ask query error",
    "Scpi": "errors make_safe send ask query error",
    "Voltmeter": "check configure reading_time trigger fetch measure",
    "Ohmmeter": "check configure reading_time measure",
    "Counter": "check configure measure",
    "DrawnBench": "wiring act noise",
    "SimulatedInstrument": "before after spend __getitem__ __setitem__",
}
UNDOCUMENTED = ("self", "busy", "bare_is_fraction")
GROUPS = ("drivers", "procedures", "analyses", "table_analyses", "benches", "simulated_instruments")
INDUCTOR = ("lc-substitution.yaml", "--sim", "--set", "settings.cycles=2", "--set", "settings.readings=2")


def functions():
    for name in metrobench.__all__:
        yield name
        if inspect.isfunction(found := getattr(metrobench, name)):
            yield from _signature(name, found)


def exceptions():
    kinds = {name: getattr(metrobench, name) for name in metrobench.__all__}
    kinds = {name: kind for name, kind in kinds.items() if _is_exception(kind)}
    bases = kinds | {"Exception": Exception, "KeyboardInterrupt": KeyboardInterrupt}
    for name, kind in kinds.items():
        for other, base in bases.items():
            if other != name:
                yield f"{name} is {'a' if issubclass(kind, base) else 'no'} {other}"


def extension():
    yield from extend.__all__
    for name in ("In", "Reading"):
        yield from _signature(name, getattr(extend, name))
    for name, methods in METHODS.items():
        kind = getattr(extend, name)
        # One more that a lab must define would break every plugin that there is.
        yield f"{name} must be given: {', '.join(sorted(getattr(kind, '__abstractmethods__', ())))}"
        for method in methods.split():
            yield from _signature(f"{name}.{method}", getattr(kind, method))


def plugins():
    for group in GROUPS:
        for point in entry_points(group=f"metrobench.{group}"):
            yield f"{point.group}: {point.name} loads {point.load().name}"


def examples():
    yield from (path.relative_to("new").as_posix() for path in metrobench.init("new"))


def comparisons():
    for file in Path("comparisons").glob("*.yaml"):
        for each in metrobench.compare(file).points:
            reference = "none" if each.ref is None else f"{each.ref:.9g} with u = {each.u_ref:.6g}"
            yield f"{file.stem}, {each.artefact}, {each.point}, in {each.unit}: {reference}"


def commands():
    top = command("--help")
    for name in ("", *re.findall(r"^  (\w+)  ", top.partition("Commands:")[2], re.MULTILINE)):
        options = (command(name, "--help") if name else top).partition("Options:")[2]
        for flags, value in re.findall(r"^  (-[\w-]+(?:, -[\w-]+)*)( \S)?", options, re.MULTILINE):
            for flag in flags.split(", "):
                yield f"{name or 'metrobench'} {flag}{' VALUE' * bool(value)}"


def json_keys():
    Path("stated.csv").write_text("point,lab,D,remark\nk,Lab A,0.5,1\n", encoding="utf-8")
    printed = {
        "run": [command("run", *INDUCTOR, "--json")],
        "resume": [command("resume", cases.unpacked(cases.UNFINISHED), "--sim", "--json")],
        "analyze": [command("analyze", cases.unpacked("susceptometer-register"), "--json")],
        "budget": [command("budget", "budgets/resistance.yaml", "--mc", 1000, "--json")],
        "stepup": [command("stepup", "acdc-standards.yaml", "Primary", "--json")],
        "info": [command("info", file, "--json") for file in ("unfinished.h5", cases.unpacked("inductor"))],
        "compare": [
            command("compare", "comparisons/euramet-em-s26.yaml", "--json"),
            command("compare", "comparisons/em-m-k1-link.yaml", "--against", "stated.csv", "--json"),
        ],
    }
    with metrobench.simulate("resistance.yaml") as served:
        address = re.search(r"TCPIP0?::127\.0\.0\.1::\d+::SOCKET", served.read_text(encoding="utf-8"))[0]
        printed["scan"] = [command("scan", address, "--visa", "pyvisa-py", "--json")]
    for name, texts in printed.items():
        for text in texts:
            yield from _shape(name, json.loads(text))


def events():
    retry = "simulation.values.faults=[{instrument: meter, kind: timeout, at: 60}]"
    lost = "simulation.values.faults=[{instrument: meter, kind: lost, at: 60}]"
    gap = "simulation.values.faults=[{instrument: ambient, kind: lost, at: 8}]"
    printed = (
        command("run", *INDUCTOR, "--set", retry, "--out", "retried.h5", "--events")
        + command("run", *INDUCTOR, "--set", gap, "--out", "gap.h5", "--events")
        + command("run", *INDUCTOR, "--set", lost, "--out", "failed.h5", "--events", status=1)
        + command("run", "own-meters.yaml", "--sim", "--events")
        + command("resume", cases.unpacked(cases.UNFINISHED), "--sim", "--events")
    )
    for event in map(json.loads, printed.splitlines()):
        yield from (f"{event['type']}.{key}" for key in event)


def returned():
    """The attributes and keys of what the functions return."""
    (result,) = metrobench.budget("budgets/resistance.yaml", mc=1000)
    yield from _shape("Result", result)
    yield from _shape("Result", cases.evaluate("susceptometer-register")[0])
    yield f"budget gives a Result: {isinstance(result, metrobench.Result)}"
    for name in ("euramet-em-s26", "em-m-k1-link"):
        comparison = metrobench.compare(f"comparisons/{name}.yaml")
        yield from _shape("Comparison", comparison)
        yield f"compare gives a Comparison: {isinstance(comparison, metrobench.Comparison)}"
    yield from _shape("check", metrobench.check("resistance.yaml", sim=True))
    yield from _shape("safe", metrobench.safe("resistance.yaml", sim=True))
    yield from _shape("info", metrobench.info(cases.unpacked("resistance")))
    yield from _shape("replay", metrobench.replay(cases.TRACE))


TOPICS = {
    each.__name__: each
    for each in (
        *(functions, returned, exceptions, extension, plugins),
        *(examples, comparisons, commands, json_keys, events),
    )
}


def stored(topic):
    return cases.HERE / "names" / f"{topic}.txt"


def _is_exception(kind):
    return inspect.isclass(kind) and issubclass(kind, BaseException)


def _signature(name, function):
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name not in UNDOCUMENTED]
    needed = [p.name for p in parameters if p.default is p.empty and "VAR" not in p.kind.name]
    yield f"{name} needs: {', '.join(needed)}"
    for place, p in enumerate(parameters, 1):
        where = "" if p.kind is p.KEYWORD_ONLY else f" {place}"
        default = "" if p.default is p.empty else f" = {p.default!r}"
        yield f"{name}({p.name}{default}): {p.kind.description}{where}"


def _shape(path, value):
    kinds = {bool: "truth value", int | float: "number", str: "text", Path: "path"}
    fields = getattr(value, "_fields", None) or getattr(value, "__dataclass_fields__", None)
    yield path
    if kind := next((name for kind, name in kinds.items() if isinstance(value, kind)), None):
        yield f"{path}: {kind}"
    elif fields:
        for name in (name for name in fields if not name.startswith("_")):
            yield from _shape(f"{path}.{name}", getattr(value, name))
    elif isinstance(value, dict):
        for key, item in value.items():
            yield from _shape(f"{path}[{key!r}]", item)
    elif isinstance(value, list | tuple):
        for item in value:
            yield from _shape(f"{path}[]", item)
