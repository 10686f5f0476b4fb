"""`metrobench replay`."""

from collections.abc import Iterable
from dataclasses import asdict
from os import PathLike
from pathlib import Path
from typing import Any

from metrobench.errors import InstrumentError
from metrobench.instrument.replay import replay_trace
from metrobench.plugins import load_file


def replay(
    trace: str | PathLike[str], *, plugins: Iterable[str | PathLike[str]] = ()
) -> list[dict[str, Any]]:
    """Tests the drivers against a file from --trace, and opens no instrument.

    Returns each one's instrument, driver, identity and count of calls. Raises InstrumentError if one differs.
    """
    found = replay_trace(Path(trace), [load_file(Path(plugin)) for plugin in plugins])
    if problems := [
        f"{trace}: {each.instrument} ({each.driver}), {each.problem}" for each in found if each.problem
    ]:
        raise InstrumentError("\n".join(problems))
    return [{key: value for key, value in asdict(each).items() if key != "problem"} for each in found]
