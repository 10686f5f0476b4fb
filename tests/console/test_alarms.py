"""The red bar, while an output may be on."""

import shutil
import signal
import sys

import pytest
from playwright.sync_api import expect

from support.examples import EXAMPLES
from support.live import live, until

pytestmark = [pytest.mark.campaign, pytest.mark.skipif(sys.platform == "win32", reason="needs signals")]

LC = EXAMPLES[0]


def pull(bench):
    bench.cables["meter"].state = "pulled"


@pytest.fixture
def bench(configs, own_console):
    with live(LC) as bench:
        shutil.copy(bench.config, own_console.folder / "served.yaml")
        yield bench


def test_an_alarm_stands_until_the_operator_gives_up(bench, own_console, browser):
    own_console.api("queue", {"config": "served.yaml", "sim": True, "prompts": False})
    bench.when_on(["meter"], lambda: pull(bench), 30)
    with browser.new_context(viewport={"width": 1280, "height": 800}) as context:
        page = context.new_page()
        page.goto(own_console.url + "#live")
        expect(page.locator("#danger")).to_contain_text("OUTPUT MAY BE ON: meter at TCPIP", timeout=60_000)
        expect(page.locator("#danger-safe")).to_be_hidden()
        page.click("#danger-dismiss")
        state = own_console.until(lambda state: state["run"]["over"])
    assert (state["run"]["status"], state["danger"]) == ("failed", None)


def test_a_killed_run_from_a_terminal_shows_until_its_watchdog_has_switched_off(bench, own_console):
    with bench.run(f"--out={own_console.folder / 'night.h5'}") as process:
        bench.when_on(["meter"], lambda: (pull(bench), process.send_signal(signal.SIGKILL)), 30)
    assert "OUTPUTS MAY STILL BE ON: meter" in own_console.until(lambda state: state["danger"])["danger"]
    bench.cables["meter"].state = "whole"
    until(lambda: not own_console.api("state")["danger"])
    assert bench.on == []
