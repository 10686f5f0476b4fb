"""The part of `check` that says which input limits U, and what more or less time would do."""

import copy
import math
import os
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, suppress
from dataclasses import replace
from statistics import fmean
from typing import Any

from metrobench.acquisition.plan import Plan
from metrobench.analysis.base import Analysis
from metrobench.analysis.forecast import Outlook, likely_stops, outlooks, scaled, with_scatter_of
from metrobench.configuration.config import SimulationConfig
from metrobench.configuration.early_stop import EarlyStopSettings
from metrobench.errors import InputError, MetrobenchError, describe_bug
from metrobench.inputs.keys import resolve_name
from metrobench.inputs.mappings import PathOrDict, path_of
from metrobench.inputs.text import path_from
from metrobench.notation import format_duration
from metrobench.sim.remote import RemoteBench
from metrobench.store.reader import read_run
from metrobench.verbs._rehearsal import rehearse
from metrobench.verbs._setup import plan_and_analysis

VARIABLE = "METROBENCH_FORECAST"
MODES = ("quick", "full", "off")
USUAL_MARGIN = 0.1
SCATTER = "type A"
_FACTORS = {"half": 0.5, "planned": 1.0, "double": 2.0}


def forecast_mode(given: str | None) -> str:
    try:
        return resolve_name(
            str(given if given is not None else os.environ.get(VARIABLE) or MODES[0]), MODES, "choice"
        )
    except ValueError as error:
        raise InputError(f"{VARIABLE if given is None else '--forecast'}: {error}.") from None


def make_forecast(config: PathOrDict, overrides: Mapping[str, object], mode: str) -> dict[str, Any] | None:
    """It never fails: without `results`, the `summary` says why."""
    if mode == "off":
        return None
    try:
        return _forecast(config, overrides, quick=mode == "quick")
    except Exception as error:
        reason = str(error) if isinstance(error, MetrobenchError) else f"{describe_bug(error)}."
        summary = [f"U cannot be forecast, since the rehearsal on a simulated bench fails: {reason}"]
        return {"type_a_from": None, "complete": False, "results": [], "summary": summary}


def _forecast(config: PathOrDict, overrides: Mapping[str, object], quick: bool) -> dict[str, Any]:
    plan, analysis = plan_and_analysis(config, overrides)
    percent, timing = analysis.options.coverage, _Timing(plan, analysis)
    name, earlier = _last_run(config, plan, analysis)
    try:
        rehearsal = rehearse(_with_own_bench(plan), analysis, quick)
        results, steps_done = with_scatter_of(earlier, rehearsal.results), rehearsal.steps_done
        origin = list(_origin(results, earlier, name, analysis.repeat_name))
    except MetrobenchError:
        if not earlier:
            raise
        results, steps_done = list(earlier.values()), None
        origin = [f"The whole budget is that of {name}, since the run cannot be rehearsed."]
    if steps_done is not None:
        origin.append(
            f"The rehearsal was ended after {steps_done} of {len(plan.steps)} steps, so later points are "
            "missing. '--forecast full' gives all."
        )
    planned = max((each.planned for result in results for each in result.scatters.values()), default=0)
    repeats = {key: planned and scaled(planned, factor) for key, factor in _FACTORS.items()}
    found = {
        "type_a_from": "last run" if any(each.point in earlier for each in results) else "rehearsal",
        "complete": steps_done is None,
        "repeats": repeats,
        "durations": {key: timing.with_repeats(count) if count else None for key, count in repeats.items()},
        "early_stop": _early_stop(results, plan, percent, timing),
        "results": [_of_result(each, percent) for each in results],
    }
    return found | {"summary": [*_summary(found, f"{analysis.repeat_name}s"), *origin]}


def _with_own_bench(plan: Plan) -> Plan:
    """The configuration of a served bench does not describe it, so the server is asked."""
    config = plan.loaded.config
    if config.simulation.server is None:
        return plan
    with closing(RemoteBench(config.simulation.server)) as served:
        bench = {
            "bench": served.description["bench"],
            "values": served.description["values"] | {"faults": []},
        }
    plan.loaded.document.tree["simulation"] = bench
    config = config.model_copy(update={"simulation": SimulationConfig(**bench)})
    return replace(plan, loaded=replace(plan.loaded, config=config))


def _last_run(config: PathOrDict, plan: Plan, analysis: Analysis[Any, Any]) -> tuple[str, dict[str, Outlook]]:
    """Its name and its results, if the configuration names a run of the same procedure."""
    file = plan.loaded.document.get("artefact", "last_result", "run")
    if isinstance(file, str):
        with suppress(MetrobenchError):
            data = read_run(path_from(path_of(config).parent, file))
            if data.procedure == plan.procedure.name:
                name = f"the {'last' if data.simulation is None else 'SIMULATED'} run, {file}"
                return name, outlooks(data.path, plan.loaded.modules, analysis.planned_repeats())
    return "", {}


def _origin(
    results: Sequence[Outlook], earlier: Mapping[str, Outlook], name: str, repeat: str
) -> Iterator[str]:
    def counted(outlooks: Sequence[Outlook]) -> str:
        done = min(each.done for outlook in outlooks for each in outlook.scatters.values())
        return f"{done} {repeat}s"

    measured = [each for each in results if each.scatters and each.point in earlier]
    simulated = [each for each in results if each.scatters and each.point not in earlier]
    if measured:
        yield f"The type A is scaled from {counted(measured)} of {name}. The rest is from a rehearsal."
    if simulated:
        yield (
            f"The type A{' of the other points' * bool(measured)} is scaled from {counted(simulated)} on the "
            "SIMULATED bench, and yours may scatter more or less. To use your own scatter, name a run of "
            "these points as artefact.last_result.run."
        )
    if not (measured or simulated):
        yield "The budget is from a rehearsal on the SIMULATED bench."


class _Timing:
    """The run's duration with another number of repeats, as its procedure would plan it."""

    def __init__(self, plan: Plan, analysis: Analysis[Any, Any]) -> None:
        self._duration, self._planned, self._each = plan.duration, 0, None
        settings = plan.procedure.settings
        for key in (f"{analysis.repeat_name}s", "repeats"):
            if isinstance(count := getattr(settings, key, None), int) and not self._planned:
                self._planned, longer = count, copy.copy(plan.procedure)
                longer.settings = settings.model_copy(update={key: count + 1})
                self._each = sum(float(step.duration) for step in longer.steps()) - plan.duration

    def with_repeats(self, count: float) -> float | None:
        """None if no key under `settings` is known to hold their number."""
        return None if self._each is None else self._duration + (count - self._planned) * self._each


def _early_stop(
    results: Sequence[Outlook], plan: Plan, percent: float, timing: _Timing
) -> dict[str, Any] | None:
    margin = plan.margin or USUAL_MARGIN
    taken = likely_stops(results, margin, percent)
    if not (taken and isinstance(plan.procedure.settings, EarlyStopSettings)):
        return None
    mean = fmean(taken.values())
    return {
        "is_set": bool(plan.margin),
        "margin": margin,
        "repeats": mean,
        "duration": timing.with_repeats(mean),
    }


def _of_result(result: Outlook, percent: float) -> dict[str, Any]:
    scatter = math.hypot(*(each.u for each in result.type_a()))
    variance = (result.rest.u**2 + scatter**2) or math.inf
    name, about, part = SCATTER, "the scatter of the repeats", scatter
    if result.largest and abs(result.largest.contribution) > scatter:
        name, about, part = result.largest.name, result.largest.description, result.largest.contribution
    return {
        "point": result.point,
        "unit": result.unit,
        "U": result.expanded(percent),
        "limited_by": name,
        "description": about,
        "more_runs_help": result.largest_averages_out or name == SCATTER,
        "share": part**2 / variance,
        "type_a_share": scatter**2 / variance,
        "U_half": result.expanded(percent, 0.5),
        "U_double": result.expanded(percent, 2.0),
        "U_limit": result.expanded(percent, math.inf),
    }


def _summary(found: Mapping[str, Any], plural: str) -> Iterator[str]:
    results, repeats, stop = found["results"], found["repeats"], found["early_stop"]
    limits = Counter(each["limited_by"] for each in results)
    for name, count in limits.most_common(3):
        own = [each for each in results if each["limited_by"] == name]
        about = f" ({own[0]['description']})" if own[0]["description"] else ""
        where = "at every point" if count == len(results) else f"at {count} of {len(results)} points"
        where = f"of {own[0]['point']}" if count == 1 else where
        remedy = " Combining several runs reduces that." * (own[0]["more_runs_help"] and name != SCATTER)
        yield f"U {where} is limited by {name}{about}.{remedy}"
    if not repeats["planned"]:
        yield f"What more {plural} would gain is not known, since no input has scatter_of='repeats'."
        return
    if not any(each["type_a_share"] for each in results):
        yield f"More {plural} would gain nothing, since they show no scatter."
        return

    def change(key: str) -> str:
        most = 100 * max(abs(each[key] / each["U"] - 1) for each in results if each["U"])
        return f"{math.ceil(10 * most) / 10:g} %" if most < 10 else f"{math.ceil(most)} %"

    def taking(seconds: float | None) -> str:
        return "" if seconds is None else f", in {format_duration(seconds)}"

    durations = found["durations"]
    yield (
        f"With {repeats['double']} {plural} in place of {repeats['planned']}{taking(durations['double'])}, "
        f"U is up to {change('U_double')} smaller. No number of them gains more than {change('U_limit')}."
    )
    if repeats["half"] < repeats["planned"]:
        yield f"With {repeats['half']}{taking(durations['half'])}, U is up to {change('U_half')} larger."
    if stop and (stop["is_set"] or stop["repeats"] < repeats["planned"]):
        verb = "should" if stop["is_set"] else "would"
        counted = f"about {stop['repeats']:.0f} {plural}{taking(stop['duration'])}"
        yield f"'settings.early_stop: {100 * stop['margin']:g} %' {verb} take {counted}."
