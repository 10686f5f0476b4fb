"""`metrobench.load`: the contents of a run file, for numpy and pandas."""

import copy
import logging
import math
import warnings
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from os import PathLike
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from metrobench.errors import AnalysisError, MetrobenchError, describe_bug
from metrobench.store.layout import READING_COLUMNS
from metrobench.store.reader import read_run
from metrobench.store.records import NO_STEP
from metrobench.store.run_data import RunData
from metrobench.verbs._plugin_files import PluginFiles, load_plugins

_log = logging.getLogger(__name__)

Masks = dict[str, NDArray[np.bool_]]


def load(
    file: str | PathLike[str],
    *,
    overrides: Mapping[str, object] | None = None,
    plugins: PluginFiles = (),
) -> "LoadedRun":
    """Reads a run file, whether its run is finished or not. An interrupted file is recovered first.

    Args:
        file: The run file.
        overrides: Values by dotted key, as for `analyze`. They change only which readings count as used.
        plugins: The .py files that the run used. They are needed only to tell which readings are used.

    Raises:
        InputError: If the file is missing or damaged, or an override or a plugin is refused.
    """
    return LoadedRun(read_run(Path(file)), overrides or {}, load_plugins(plugins))


class LoadedRun:
    """A run file in memory. Each method returns a new copy, in a form that pandas.DataFrame takes.

    A `time` is a numpy datetime64 in UTC. A `step` is the step's name, or "" outside any step. A resumed run
    can have a name twice, so `step_number` gives the place in `steps()`, or -1.

    Attributes:
        file: The path of the run file.
        run_id: Identifies the run.
        procedure: The name of its procedure.
        status: "finished", "aborted", "failed", "interrupted" or "running".
        simulated: Whether its instruments were simulated.
        started: When it began, as a datetime in UTC.
        config: Its configuration, with the defaults filled in and the register entries that it used.
    """

    def __init__(self, data: RunData, overrides: Mapping[str, object], plugins: Sequence[ModuleType]) -> None:
        self.file: Path = data.path
        self.run_id: str = data.run_id
        self.procedure: str = data.procedure
        self.status: str = data.status
        self.simulated: bool = data.simulation is not None
        self.started: datetime = data.started
        self.config: dict[str, Any] = copy.deepcopy(
            data.config["resolved"] | {"register": data.config["register"]}
        )
        self._data = data
        self._overrides = dict(overrides)
        self._plugins = plugins
        # The last item of each is for step -1.
        self._step_names = np.array([*(step.name for step in data.steps), ""], dtype=object)
        self._step_finished = np.array([*(step.finished for step in data.steps), False])
        self._used: tuple[Masks, str] | None = None
        if overrides:  # so that a mistyped one is refused at once
            self._used_readings()

    def __repr__(self) -> str:
        readings = sum(len(channel.rows) for channel in self._data.channels.values())
        waveforms = sum(map(len, self._data.waveforms.values()))
        about = [self.procedure, self.status, f"{readings} readings"]
        if self.simulated:
            about.insert(1, "simulated")
        if waveforms:
            about.append(f"{waveforms} waveforms")
        return f"<LoadedRun {self.file}: {', '.join(about)}>"

    def readings(self) -> dict[str, NDArray[Any]]:
        """Returns equally long columns, with a row for each reading, in the order of time.

        The columns are time, step, channel, tag, value, unit, valid, used, flags and step_number. Text is
        str, and `flags` has commas between its names. `used` is true for a reading that the analysis takes.
        If the run cannot be analysed, a UserWarning says why, and `used` is true for every valid reading of a
        finished step.
        """
        masks, why_not = self._used_readings()
        if why_not:
            message = f"'used' here only means valid and in a finished step. {why_not}"
            _log.warning("%s", message)
            warnings.warn(message, stacklevel=2)
        channels = self._data.channels
        rows = np.concatenate([np.empty(0, READING_COLUMNS), *(each.rows for each in channels.values())])
        used = np.concatenate([np.empty(0, bool), *(masks[name] for name in channels)])
        order = np.argsort(rows["time"], kind="stable")
        counts = [len(each.rows) for each in channels.values()]
        channel = np.repeat(np.arange(len(channels)), np.array(counts, dtype=int))[order]
        steps = rows["step"][order]
        tags, tag = np.unique(rows["tag"], return_inverse=True)
        flag_sets, flag_set = np.unique(rows["flags"], return_inverse=True)
        return {
            "time": _as_time(rows["time"][order]),
            "step": self._step_names[steps],
            "channel": _texts(channels)[channel],
            "tag": _texts(each.decode() for each in tags)[tag[order]],
            "value": rows["value"][order],
            "unit": _texts(each.unit for each in channels.values())[channel],
            "valid": rows["valid"][order].astype(bool),
            "used": used[order],
            "flags": _texts(map(self._flag_names, flag_sets.tolist()))[flag_set[order]],
            "step_number": steps,
        }

    def waveforms(self) -> list[dict[str, Any]]:
        """Returns a dict for each waveform and each array, in the order of time.

        The keys are time, step, step_number, channel, tag, unit, values, interval and sample_times. `values`
        is a numpy array. The last two are in seconds, from the first sample, and are None for an array.
        """
        found = [(name, each) for name, waveforms in self._data.waveforms.items() for each in waveforms]
        described = []
        for name, each in sorted(found, key=lambda pair: pair[1].time):
            sampled = not math.isnan(each.interval)
            described.append(
                {
                    **self._when(each.time, each.step),
                    "channel": name,
                    "tag": each.tag,
                    "unit": each.unit,
                    "values": each.values.copy(),
                    "interval": float(each.interval) if sampled else None,
                    "sample_times": each.interval * np.arange(len(each.values)) if sampled else None,
                }
            )
        return described

    def steps(self) -> list[dict[str, Any]]:
        """Returns a dict for each step that was begun.

        The keys are time, step, step_number, labels, finished, duration in seconds, and outcome. The last two
        are None for a step that was cut short.
        """
        outcomes = {e["step"]: e["outcome"] for e in self._data.events if e["type"] == "checkpoint"}
        return [
            {
                **self._when(step.start, step.number),
                "labels": copy.deepcopy(step.labels),
                "finished": step.finished,
                "duration": step.checkpoint - step.start if step.finished else None,
                "outcome": copy.deepcopy(outcomes.get(step.number)),
            }
            for step in self._data.steps
        ]

    def instruments(self) -> dict[str, dict[str, str]]:
        """Returns, by role, the driver, address, manufacturer, model, serial, firmware and reply."""
        return {role: dict(each.identity) for role, each in self._data.instruments.items()}

    def settings(self) -> list[dict[str, Any]]:
        """Returns a dict for each time that an instrument was set, in the order of time.

        The keys are time, step, step_number, role, name, requested, read_back and unit.
        """
        instruments = self._data.instruments.items()
        settings = [{"role": role, **setting} for role, each in instruments for setting in each.settings]
        return self._described(sorted(settings, key=lambda setting: setting["time"]))

    def events(self) -> list[dict[str, Any]]:
        """Returns a dict for each prompt, answer, warning and other event, in the order of time.

        The keys are time, step, step_number, type, and those that the type has in the run file.
        """
        return self._described(self._data.events)

    def _described(self, events: list[dict[str, Any]]) -> list[dict[str, Any]]:
        described = []
        for event in copy.deepcopy(events):
            described.append(self._when(event.pop("time"), event.pop("step")) | event)
        return described

    def _when(self, time: float, step: int) -> dict[str, Any]:
        name = "" if step == NO_STEP else self._data.steps[step].name
        return {"time": _as_time(time)[()], "step": name, "step_number": int(step)}

    def _flag_names(self, bits: int) -> str:
        return ",".join(name for bit, name in enumerate(self._data.flag_names) if bits >> bit & 1)

    def _used_readings(self) -> tuple[Masks, str]:
        """Returns a mask for each channel, and why the analysis could not give them, if it could not."""
        if self._used is None:
            try:
                self._used = self._used_by_analysis(), ""
            except Exception as error:  # the raw data must stay within reach
                if self._overrides and not isinstance(error, AnalysisError):
                    raise
                masks = {
                    name: (channel.rows["valid"] == 1) & self._step_finished[channel.rows["step"]]
                    for name, channel in self._data.channels.items()
                }
                self._used = masks, str(error) if isinstance(error, MetrobenchError) else describe_bug(error)
        return self._used

    def _used_by_analysis(self) -> Masks:
        from metrobench.analysis.reprocess import readings_used  # slow to import

        masks = readings_used(self._data, self._overrides, self._plugins)
        if masks is None:
            raise AnalysisError(f"The analysis {self.procedure!r} does not say which readings it takes.")
        return masks


def _as_time(seconds: ArrayLike) -> NDArray[np.datetime64]:
    return np.asarray(np.rint(np.multiply(seconds, 1e6))).astype(np.int64).astype("datetime64[us]")


def _texts(texts: Iterable[str]) -> NDArray[np.object_]:
    """Rows that are taken from this array share its strings, and need 8 bytes each."""
    return np.array(list(texts), dtype=object)
