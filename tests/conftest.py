import gc
import os
import tempfile
from collections import Counter
from functools import partial

import pytest
from hypothesis import HealthCheck, settings

import metrobench
from metrobench.instrument.output_notes import all_notes, note_safe
from support.bench import simulated_run
from support.examples import FEW_SEQUENCES

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")
gc.set_threshold(10_000)  # as in a command's own process
os.environ["METROBENCH_FORECAST"] = "off"  # a test of the forecast asks for it


def pytest_addoption(parser):
    parser.addoption("--campaign", action="store_true", help="every trial, not only the quick share")


def pytest_collection_modifyitems(config, items):
    if not config.getoption("campaign"):
        config.hook.pytest_deselected(items=[item for item in items if item.get_closest_marker("campaign")])
        items[:] = [item for item in items if not item.get_closest_marker("campaign")]


def pytest_collection_finish():
    """What has been imported and collected stays, so the garbage collector need not search it again."""
    gc.collect()
    gc.freeze()


def pytest_terminal_summary(terminalreporter, config):
    reports = terminalreporter.stats.get("passed", ())
    tally = Counter()
    for what, count in (each for report in reports for each in report.user_properties):
        tally[what] = max(tally[what], count) if what.startswith("longest") else tally[what] + count
    for what, count in sorted(tally.items()) if config.getoption("campaign") else ():
        terminalreporter.line(f"{count:8d}  {what}")


@pytest.fixture(scope="session")
def lock_folders(tmp_path_factory):
    return tmp_path_factory.mktemp("locks")


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, lock_folders, monkeypatch):
    """With instrument locks of its own too, since parallel tests reuse the names of pseudo-terminals."""
    monkeypatch.chdir(tmp_path)
    locks = tempfile.mkdtemp(dir=lock_folders)
    monkeypatch.setattr(tempfile, "tempdir", locks)
    monkeypatch.setenv("TMPDIR", locks)
    monkeypatch.setenv("METROBENCH_LOCKS", locks)
    yield
    for note in all_notes():  # so that no watchdog goes on trying a port that the test has given up
        note_safe(note.address)


@pytest.fixture
def configs(tmp_path):
    metrobench.init(tmp_path / "configs")
    return tmp_path / "configs"


@pytest.fixture
def lc(configs):
    return configs / "lc-substitution.yaml"


@pytest.fixture
def run_lc(lc):
    return partial(simulated_run, lc)


@pytest.fixture
def run_acdc(configs):
    """An ac-dc example, cut down to two frequencies and four sequences."""

    def run(overrides=None, example="acdc-10ma", **options):
        return simulated_run(configs / f"{example}.yaml", FEW_SEQUENCES | (overrides or {}), **options)

    return run


@pytest.fixture
def run_loss(configs):
    """A power-loss example at 50 Hz, cut down to the points given."""

    def run(overrides=None, example="epstein", polarisation=("1.0 T", "1.5 T"), field=(), **options):
        points = {"frequency": "50 Hz", "polarisation": list(polarisation), "field": list(field)}
        return simulated_run(
            configs / f"{example}.yaml", {"settings.points": points} | (overrides or {}), **options
        )

    return run


@pytest.fixture(scope="session")
def finished(tmp_path_factory):
    """The results of the inductor example. Tests must leave its file as it is."""
    folder = tmp_path_factory.mktemp("finished")
    metrobench.init(folder)
    return metrobench.run(folder / "lc-substitution.yaml", sim=True, seed=1, out=folder / "run.h5")
