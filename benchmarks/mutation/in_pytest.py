"""A pytest plugin for the copied tree. It records which lines each test runs, or runs chosen tests."""

import faulthandler
import json
import os
import time
from pathlib import Path

import coverage
import pytest

ORDER = json.loads(Path("order.json").read_text(encoding="utf-8"))
RECORD = Path("record.jsonl").resolve()
WATCHED = ORDER.get("watched")  # files, in the run without a mutant
LIMITS = ORDER.get("limits")  # in seconds, by test, in the order in which they are to run

_tracer = coverage.Coverage(data_file=None, config_file=False, include=WATCHED)
_tracer.set_option("run:disable_warnings", ["no-data-collected"])
_nowhere = os.open(os.devnull, os.O_WRONLY)


def _note(**entry: object) -> None:
    with RECORD.open("a", encoding="utf-8") as file:
        print(json.dumps(entry), file=file)


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(items: list[pytest.Item]) -> None:
    import metrobench.procedures

    if not Path(metrobench.procedures.__file__).resolve().is_relative_to(RECORD.parent):
        raise pytest.UsageError(f"the tests import {metrobench.procedures.__file__}, and not the copy.")
    if LIMITS is not None:
        by_name = {item.nodeid: item for item in items}
        items[:] = [by_name[name] for name in LIMITS if name in by_name]


@pytest.hookimpl(wrapper=True)
def pytest_runtestloop():
    if WATCHED is None:
        return (yield)
    with _tracer.collect():
        result = yield
    data = _tracer.get_data()
    _note(lines={file: data.contexts_by_lineno(file) for file in WATCHED})
    return result


@pytest.hookimpl(wrapper=True)
def pytest_runtest_protocol(item: pytest.Item):
    start = time.perf_counter()
    _note(began=item.nodeid)
    if LIMITS is not None:
        faulthandler.dump_traceback_later(LIMITS[item.nodeid], exit=True, file=_nowhere)
    else:
        _tracer.switch_context(item.nodeid)
    result = yield
    faulthandler.cancel_dump_traceback_later()
    _note(ended=item.nodeid, seconds=time.perf_counter() - start)
    return result


@pytest.hookimpl(wrapper=True)
def pytest_fixture_setup(fixturedef: pytest.FixtureDef, request: pytest.FixtureRequest):
    """What a shared fixture runs counts for every test that uses it, and not only for the first."""
    if WATCHED is None or fixturedef.scope == "function":
        return (yield)
    _tracer.switch_context(fixturedef.argname)
    try:
        return (yield)
    finally:
        _tracer.switch_context(os.environ["PYTEST_CURRENT_TEST"].rpartition(" ")[0])


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item: pytest.Item):
    report = yield
    if report.failed:
        _note(failed=item.nodeid)
    elif report.when == "call":
        _note(passed=item.nodeid, fixtures=item.fixturenames)
    return report
