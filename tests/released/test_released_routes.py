"""The console's routes of release 0.1.0. They serve only its page, so one may go if the page drops it."""

import contextlib
import subprocess
import sys
from http.client import HTTPConnection
from urllib.parse import urlsplit

import pytest

from released import cases, figures

ROUTES = {
    "GET": """/ /static/main.js /api/configs /api/form /api/state /api/plots /api/findings /api/runs
        /api/certificate /output/report /output/participant /output/csv /output/xlsx /output/xml""",
    "POST": """/api/examples /api/validate /api/check /api/safe /api/queue /api/answer /api/pause /api/abort
        /api/danger/safe /api/danger/dismiss /api/release /api/remove/1 /api/resume""",
}


@pytest.fixture
def ask():
    words = [sys.executable, "-m", "metrobench", "console", "--port", "0"]
    with subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as console:
        try:
            url = urlsplit(console.stdout.readline().split()[-1])
            headers = {"Origin": f"http://{url.netloc}"}

            def request(method, path):
                with contextlib.closing(HTTPConnection(url.netloc, timeout=60)) as connection:
                    connection.request(method, path, headers=headers)
                    response = connection.getresponse()
                    return response.status, response.headers, response.read().decode()

            headers["Cookie"] = request("GET", f"/?{url.query}")[1]["Set-Cookie"].partition(";")[0]
            yield request
        finally:
            console.kill()


def test_every_route_takes_its_method_and_a_released_run_is_served(ask):
    for method, paths in ROUTES.items():
        for path in paths.split():
            assert method in ask("OPTIONS", path)[1].get("Allow", ""), path
    assert ask("OPTIONS", "/api/absent")[0] == 404

    file = cases.unpacked("owen")
    assert "lc-substitution.yaml" in ask("GET", "/api/configs")[2]
    assert file.name in ask("GET", "/api/runs")[2]
    row = ask("GET", f"/output/csv?file={file}")[2].splitlines()[1].split(",")
    assert float(row[4]) == pytest.approx(figures.load("owen")[0]["value"], rel=1e-12)
