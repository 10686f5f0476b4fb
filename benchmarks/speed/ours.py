"""metrobench's side of each race. Each imports only what it uses, so that its memory is its own."""

from contextlib import ExitStack
from functools import partial
from types import SimpleNamespace

import workload as w


def _run_in(folder):
    """As a procedure has it: with the real clock, the journal, HDF5, syncing and the abort."""
    from metrobench.acquisition.abort import Abort
    from metrobench.acquisition.ambient import AmbientLog
    from metrobench.acquisition.clock import RealClock
    from metrobench.acquisition.progress import Progress
    from metrobench.acquisition.recorder import Recorder
    from metrobench.acquisition.run import Run
    from metrobench.configuration.config import AmbientConfig
    from metrobench.store.writer import RunWriter

    empty = dict.fromkeys(("software", "overrides", "resolved", "register", "plugins", "simulation"))
    writer = RunWriter(folder / "run.h5", {"run_id": "", "time": 0, "procedure": "", "typed": "", **empty})
    recorder = Recorder(writer, clock := RealClock(), clock.now(), None)
    run = Run(recorder, clock, None, AmbientLog(None, AmbientConfig(), recorder), Abort(), Progress([]))

    def close():
        recorder.event("end", status="finished", reason="")
        writer.close()

    return run, close


def query(folder):
    import pyvisa

    from metrobench.instrument.link import Link
    from metrobench.instrument.port import Port
    from metrobench.instrument.scpi import Scpi
    from metrobench.instrument.settings import parse_float
    from metrobench.instrument.visa import open_resource
    from metrobench.reading import Reading

    class Meter(Scpi):
        models = ("METER",)

        def measure(self):
            return Reading.checked(self.ask("READ?", parse_float), "V")

        def make_safe(self):
            pass

    meter, stack = Meter(Link("meter", w.ADDRESS, Port())), ExitStack()
    backend = SimpleNamespace(
        open=partial(open_resource, pyvisa.ResourceManager(w.LIBRARY)), hold=lambda *_: ExitStack()
    )
    stack.enter_context(meter.link.opened(backend))
    meter.connect()
    run, close = _run_in(folder)

    def work():
        with stack:
            for _ in range(w.READINGS):
                run.record("v", meter.measure())
            close()

    return work, w.READINGS


def store(folder, count=5 * w.READINGS):
    from metrobench.reading import Reading

    run, close = _run_in(folder)

    def work():
        for n in range(count):
            run.record("v", Reading(n + 0.5, "V"))
        close()

    return work, count


def _budget(trials):
    """From the numbers and the model's text to the result with its budget."""
    from metrobench.inputs.estimate import Estimate
    from metrobench.uncertainty.equations import Equations
    from metrobench.uncertainty.first_order import FirstOrder
    from metrobench.uncertainty.inputs import Inputs

    inputs, equations = Inputs(), Equations.parse(f"y = {w.FORMULA}")
    for name, value, u in zip(w.NAMES, w.VALUES, w.UNCERTAINTIES, strict=True):
        inputs.add(name, Estimate(value, u), "1")
    for (i, j), r in w.CORRELATIONS.items():
        inputs.correlate(w.NAMES[i], w.NAMES[j], r)
    first = FirstOrder(inputs).evaluate(equations)
    if not trials:
        return first.u
    from metrobench.uncertainty.monte_carlo import Trials, propagate

    return propagate(equations, inputs, "", first, Trials(trials, 0), 95).u


w.serve(
    {
        "query": query,
        "store": store,
        "store 10^5": partial(store, count=10**5),
        "store 10^6": partial(store, count=10**6),
        "first order": lambda _: w.repeated(partial(_budget, 0), 200),
        "Monte Carlo": lambda _: w.repeated(partial(_budget, w.TRIALS), 1),
    }
)
