"""`metrobench replay`."""

from dataclasses import asdict
from os import PathLike
from pathlib import Path
from typing import Any

from metrobench.errors import InstrumentError
from metrobench.instrument.replay import replay_trace
from metrobench.verbs._plugin_files import PluginFiles, load_plugins


def replay(trace: str | PathLike[str], *, plugins: PluginFiles = ()) -> list[dict[str, Any]]:
    """Tests the drivers against a file from --trace, and opens no instrument.

    Args:
        trace: The file.
        plugins: The .py files that hold a lab's own drivers.

    Returns:
        For each instrument: `instrument`, `driver`, `identity` and the number of `calls`.

    Raises:
        InputError: If the file is no trace, or names an unknown driver.
        InstrumentError: If a driver now sends other messages, or gives another result.
    """
    found = replay_trace(Path(trace), load_plugins(plugins))
    problems = [
        f"{trace}: {each.instrument} ({each.driver}), {each.problem}" for each in found if each.problem
    ]
    if problems:
        raise InstrumentError("\n".join(problems))
    return [{key: value for key, value in asdict(each).items() if key != "problem"} for each in found]
