"""Simulated runs whose bench a test can reach into."""

import shutil
from dataclasses import dataclass, field
from pathlib import Path

import h5py

from metrobench.acquisition.engine import Engine
from metrobench.analysis.reprocess import reprocess
from metrobench.errors import RunAborted, RunFailed
from metrobench.sim.simulation import Simulation
from metrobench.store.checksum import checksum
from metrobench.store.reader import read_run
from metrobench.verbs._setup import plan_and_analysis


@dataclass
class Rehearsal:
    simulation: Simulation
    path: Path
    error: BaseException | None = None
    events: list = field(default_factory=list)
    wire: list = field(default_factory=list)  # instrument, what happened, text

    @property
    def data(self):
        return read_run(self.path)

    def results(self, overrides=None):
        return reprocess(self.path, overrides or {}).results

    def sent(self, role):
        return [text for name, what, text in self.wire if (name, what) == (role, "sent")]


def simulated_run(config, overrides=None, seed=0, tamper=None, on_event=None, out="run.h5"):
    """`tamper` gets the simulation before the run; `on_event` gets it with each event."""
    plan, analysis = plan_and_analysis(config, overrides or {})
    run = Rehearsal(Simulation.build(plan, seed), Path(out))
    if tamper:
        tamper(run.simulation)

    def listen(event):
        run.events.append(event)
        if on_event:
            on_event(run.simulation, event)

    engine = Engine(plan, run.simulation.environment(), run.path, listen)
    try:
        engine.execute(plan.for_run_file(analysis.options.resolved()), lambda *line: run.wire.append(line))
    except (RunFailed, RunAborted) as error:
        run.error = error
    return run


def intercept(instrument, message, nth, action):
    """Calls `action` just before the instrument handles the `nth` message (or each, of a range) like this."""
    original, count = instrument.before, 0

    def before(received):
        nonlocal count
        original(received)
        if received.startswith(message):
            count += 1
            if count in (nth if isinstance(nth, range) else [nth]):
                action()

    instrument.before = before


def raising(error):
    def action():
        raise error

    return action


def edit(path, old, new):
    """Returns the number of the line that was changed."""
    text = path.read_text(encoding="utf-8")
    path.write_text(text.replace(old, new, 1), encoding="utf-8")
    return text[: text.index(old)].count("\n") + 1


def copy_as_if_real(path):
    with h5py.File(shutil.copy(path, "real.h5"), "r+") as file:
        file.attrs["simulated"] = 0
        file.attrs["checksum"] = checksum(file)
    return "real.h5"


def of_type(run, kind):
    return [event for event in run.data.events if event["type"] == kind]
