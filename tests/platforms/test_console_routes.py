"""The console's routes through a day's work, without a browser."""

import sys

import pytest

from console.conftest import serve

pytestmark = [] if sys.platform == "win32" else [pytest.mark.campaign]

SHORT = {"settings.cycles": "2", "settings.readings": "2"}
ORDER = {"config": "lc-substitution.yaml", "values": SHORT, "sim": True}


@pytest.fixture
def console(tmp_path):
    yield from serve(tmp_path / "Prüfung Ω")


def test_a_run_is_checked_answered_aborted_resumed_and_reported(console):
    for path in ("/", "/static/main.js", "/static/plotly.min.js"):
        assert console.request(path)[0] == 200, path
    console.api("examples", {})
    assert {"epstein.yaml", "examples/epstein.yaml"} <= set(console.api("configs")["configs"])
    assert console.api("form?config=examples/epstein.yaml")["groups"]
    assert "steps" in console.api("validate", ORDER)["plan"]
    assert "meter" in console.api("check", ORDER)["found"]["instruments"]
    assert "meter" in console.api("safe", ORDER)["safe"]

    console.api("queue", ORDER | {"prompts": True})
    run = console.until(lambda state: state["run"]["prompt"])["run"]
    console.api("answer", {"run": run["id"], "number": 1, "text": ""})
    console.until(lambda state: (state["run"]["prompt"] or {}).get("number") == 2)
    console.api("abort", {})
    assert console.until(lambda state: state["run"]["over"])["run"]["status"] == "aborted"

    console.api("resume", {"file": run["file"], "prompts": False})
    ended = console.until(lambda state: state["run"]["over"] and "resumed" in state["run"]["title"])
    assert (ended["run"]["status"], ended["danger"]) == ("finished", None)
    assert console.api("plots?channel=Ls&span=run")
    assert [each["status"] for each in console.api("runs")["runs"]] == ["finished"]
    for name, body in (("findings", None), (f"certificate?file={run['file']}", None), ("release", {})):
        console.api(name, body)
    for kind, mark in {
        "report": "data:image/",
        "participant": "<html",
        "csv": "lab,",
        "xlsx": "PK",
        "xml": "dcc:",
    }.items():
        status, text = console.request(f"/output/{kind}?file={run['file']}")
        assert (status, mark in text) == (200, True), text[:500]
