"""The runs and the evaluations whose figures are frozen. Paths count from a copy of `examples`."""

import gzip
import shutil
import signal
from dataclasses import dataclass, field
from pathlib import Path

import metrobench

HERE = Path(__file__).parent
EXAMPLES = HERE / "examples"
TRACE = HERE / "runs" / "resistance.trace.jsonl"
UNFINISHED = "unfinished"  # the run "inductor", stopped in its third cycle
STOPPED_AT_LAST_STEP = {
    f"unfinished-{run}": run
    for run in (
        "acdc-10ma",
        "epstein-wattmeter",
        "ring",
        "susceptometer-register",
        "lc-resonance",
        "maxwell-wien",
    )
}
SEED = 7


@dataclass(frozen=True)
class Run:
    example: str
    overrides: dict = field(default_factory=dict)
    plugins: tuple = ()

    def simulate(self, out, **options):
        config = f"{self.example}.yaml"
        return metrobench.run(config, sim=True, seed=SEED, out=out, overrides=self.overrides, **options)


def _points(*blocks):
    keys = ("frequency", "polarisation", "field")
    return {"settings.repeats": 2, "settings.points": [dict(zip(keys, b, strict=True)) for b in blocks]}


_CYCLES = {"settings.cycles": 4, "settings.readings": 2}
_SEQUENCES = {"settings.frequencies": ["1 kHz", "100 kHz"], "settings.repeats": 4, "settings.readings": 2}
_WEIGHINGS = {"settings.repeats": 3, "settings.readings": 2}
_NO_THERMOMETERS = {
    f"instruments.{role}": None for role in ("reference_thermometer", "artefact_thermometer", "ambient")
}
_THREE_MAGNETS = {"settings.moment_from": "three-magnets", "settings.other_magnets": ["B", "C"]}

RUNS = {
    "inductor": Run("lc-substitution", _CYCLES),
    "inductor-room-limits": Run("lc-substitution", _CYCLES | _NO_THERMOMETERS),
    "capacitor": Run("c-substitution", _CYCLES),
    "acdc-10ma": Run("acdc-10ma", _SEQUENCES),
    "acdc-5a": Run("acdc-5a", _SEQUENCES),
    "epstein": Run("epstein", _points(("50 Hz", ["1.5 T"], ["500 A/m"]))),
    "epstein-wattmeter": Run("epstein-wattmeter", _points(("50 Hz", ["1.5 T"], ["500 A/m"]))),
    "ring": Run("ring", _points(("50 Hz", ["1.0 T"], []), ("400 Hz", ["1.0 T"], []))),
    "susceptometer-register": Run("susceptometer-1kg-cylinder", _WEIGHINGS),
    "susceptometer-three-magnets": Run("susceptometer", _WEIGHINGS | _THREE_MAGNETS),
    "lc-resonance": Run("lc-resonance", {"settings.repeats": 4, "settings.readings": 2}),
    "maxwell-wien": Run("maxwell-wien", {"settings.repeats": 4}),
    "owen": Run("owen"),
    "coil-constant": Run("coil-constant", {"settings.repeats": 3}, ("coil_constant.py",)),
    "resistance": Run("resistance", plugins=("resistance.py",)),
    "own-meters": Run("own-meters", plugins=("own_meters.py",)),
}


def _component(quantity, **term):
    return {f"analysis.components.{quantity}.own": {"description": "the lab's own term", **term}}


# Each is a run, and the keys that its reprocessing sets.
CORRECTED = {
    "inductor-exclude-cycles": ("inductor", {"analysis.exclude_cycles": [2]}),
    "acdc-10ma-exclude-sequences": ("acdc-10ma", {"analysis.exclude_sequences": {"100 kHz": [3]}}),
    "susceptometer-exclude-weighings": (
        "susceptometer-register",
        {"analysis.exclude_weighings": {"weight north up": [2]}},
    ),
    "maxwell-wien-exclude-repeats": ("maxwell-wien", {"analysis.exclude_repeats": [1]}),
    "lc-resonance-exclude-repeats": ("lc-resonance", {"analysis.exclude_repeats": [4]}),
    "capacitor-component": ("capacitor", _component("Cp", value="3 fF", half_width="2 ppm")),
    "acdc-10ma-component": ("acdc-10ma", _component("100 kHz", u="0.3 µA/A", dof=8)),
    "wattmeter-component": ("epstein-wattmeter", _component("P", U="0.2 %", k=2)),
    "susceptometer-component": ("susceptometer-register", _component("polarization", u="0.02 µT")),
    "owen-component": ("owen", _component("Ls", half_width="5 µH", distribution="triangular")),
}

BUDGETS = {
    f"budget-{name}": f"budgets/{name}.yaml" for name in ("gauge-block", "resistance", "comparison-loss")
}

NAMES = [*RUNS, *CORRECTED, *BUDGETS, "step-up"]


def stop_in_third_cycle(event):
    if event["type"] == "step" and event["name"] == "cycle 3":
        signal.raise_signal(signal.SIGINT)


def stopper_at_last_step():
    events = []

    def stop(event):
        events.append(event)
        planned = [each["steps"] for each in events if each["type"] == "start"]
        if event["type"] == "step" and [sum(each["type"] == "step" for each in events)] == planned:
            signal.raise_signal(signal.SIGINT)

    return stop


def copy_examples(folder):
    for source in (EXAMPLES, HERE / "lab"):
        shutil.copytree(source, folder, dirs_exist_ok=True)


def configurations():
    files = sorted(EXAMPLES.glob("*.yaml"))
    return [file.name for file in files if b"\nprocedure:" in b"\n" + file.read_bytes()]


def packed(run):
    return HERE / "runs" / f"{run}.h5.gz"


def unpacked(run):
    path = Path(f"{run}.h5")
    path.write_bytes(gzip.decompress(packed(run).read_bytes()))
    return path


def evaluate(name):
    if name == "step-up":
        return metrobench.stepup("acdc-standards.yaml", "Shunt-100mA")
    if name in BUDGETS:
        return metrobench.budget(BUDGETS[name])
    run, overrides = CORRECTED.get(name, (name, {}))
    return metrobench.analyze(unpacked(run), overrides=overrides, plugins=RUNS[run].plugins)
