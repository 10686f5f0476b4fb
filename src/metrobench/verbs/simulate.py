"""`metrobench simulate`."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict
from os import PathLike
from pathlib import Path

import yaml

from metrobench.acquisition.plan import Plan
from metrobench.inputs.keys import ConfigError, resolve_name
from metrobench.output_files import write_text
from metrobench.sim.server import BenchServer
from metrobench.verbs._setup import build_simulation, plan_and_analysis

FIRST_LINE = "# Written by 'metrobench simulate'. Its addresses hold only while that is running.\n"


@contextmanager
def simulate(
    config: str | PathLike[str],
    *,
    seed: int | None = None,
    speed: float | None = None,
    out: str | PathLike[str] | None = None,
    overrides: Mapping[str, object] | None = None,
) -> Iterator[Path]:
    """Serves the simulated instruments on loopback. Gives a configuration that runs against them."""
    plan, _ = plan_and_analysis(Path(config), overrides or {})
    if plan.loaded.config.simulation.server is not None:
        with plan.loaded.document.locate_errors():
            raise ConfigError(
                "this bench is served already. Give the original configuration", "simulation", "server"
            )
    path = Path(f"{Path(config).stem}.served.yaml" if out is None else out)
    simulation = build_simulation(plan, seed, speed)
    simulation.description["overrides"] = [asdict(override) for override in plan.loaded.overrides]
    with BenchServer(simulation) as server:
        text = _served_config(plan, server)
        write_text(path, text, overwrite=_begins_with(path, FIRST_LINE))
        try:
            yield path
        finally:
            if _begins_with(path, text):  # or another server has taken the name since
                path.unlink()


def _served_config(plan: Plan, server: BenchServer) -> str:
    tree = plan.loaded.config.resolved()
    for role, instrument in tree["instruments"].items():
        instrument["address"] = server.addresses[resolve_name(role, server.addresses)]
        if instrument["address"].startswith("ASRL"):  # a pseudo-terminal refuses any other framing
            instrument |= {"data_bits": 8, "parity": "none"}
    tree |= {
        "visa": "pyvisa-py",
        "plugins": [str(plugin.resolve()) for plugin in plan.loaded.plugins],
        "simulation": {"server": server.port},
    }
    return FIRST_LINE + yaml.safe_dump(tree, allow_unicode=True, sort_keys=False)


def _begins_with(path: Path, text: str) -> bool:
    try:
        with path.open("rb") as file:
            return file.read(len(text.encode())) == text.encode()
    except OSError:
        return False
