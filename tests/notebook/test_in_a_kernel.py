"""The example notebook, and prompts by input(), in a real Jupyter kernel."""

import json
from pathlib import Path

import nbformat
import pytest
from jupyter_client.manager import KernelManager
from nbclient import NotebookClient

import metrobench
from support import lab

NOTEBOOK = Path(__file__).parents[2] / "examples" / "notebook.ipynb"
TIMEOUT = 120
OPEN_LEADS = 35  # pF, on the simulated bench
FIGURES = """
import json
print(json.dumps({
    "sweep": sweep.values.tolist(),
    "prompts": prompts,
    "plotted": [[len(line.get_ydata()), line.get_ydata().mean()] for line in axes.lines],
    "budget": {row.name: row.value * 1e3 for row in first.budget},
    "values": [first.value, second.value],
    "difference": [difference.x, difference.u],
}))
"""
ASKING = """
import sys
sys.path.insert(0, {tests!r})
from support import lab
import metrobench

def step(run):
    run.ask("Connect it.", "connect")
    run.record("dial", run.ask_value("Read the dial.", "dial", "V", "1.0 mV"))

lab.script(step=step)
"""


@pytest.fixture(autouse=True)
def own_jupyter_folders(tmp_path, monkeypatch):
    for name in ("IPYTHONDIR", "JUPYTER_RUNTIME_DIR", "JUPYTER_DATA_DIR"):
        monkeypatch.setenv(name, str(tmp_path / name))
    monkeypatch.delenv("MPLBACKEND", raising=False)


@pytest.mark.campaign
def test_the_example_notebook():
    notebook = nbformat.read(NOTEBOOK, as_version=4)
    assert not any(cell.get("outputs") for cell in notebook.cells)
    notebook.cells.append(nbformat.v4.new_code_cell(FIGURES))
    NotebookClient(notebook, timeout=TIMEOUT).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    found = json.loads(outputs[-1].text)

    assert [row[0] for row in found["sweep"]] == [1e3, 2e3, 5e3, 1e4, 2e4, 5e4, 1e5]
    assert [row[1:] for row in found["sweep"]] == [[pytest.approx(OPEN_LEADS, rel=1e-3), True]] * 7
    assert len(found["prompts"]) == 3 + 2 + 5 * 3
    assert [count for count, _ in found["plotted"]] == [60, 60]
    assert found["plotted"][1][1] == pytest.approx(found["budget"]["Ax"], rel=1e-12)
    assert found["difference"] == [
        found["values"][1] - found["values"][0],
        pytest.approx(0.55e-6, abs=0.05e-6),
    ]
    assert sum("image/png" in output.get("data", {}) for output in outputs) == 1
    assert sum("Ls_ref</td>" in output.get("data", {}).get("text/html", "") for output in outputs) == 1
    assert [output.text for output in outputs if output.get("name") == "stderr"] == []


@pytest.fixture
def kernel():
    manager = KernelManager()
    manager.start_kernel()
    client = manager.client()
    client.start_channels()
    try:
        client.wait_for_ready(TIMEOUT)
        yield manager, client
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)


@pytest.mark.campaign
def test_prompts_go_through_input(kernel):
    manager, client = kernel
    asked = []

    def execute(code, *answers, allow_stdin=True):
        """An answer of None interrupts the kernel. Returns the error, if there is one."""
        request = client.execute(code, allow_stdin=allow_stdin, stop_on_error=False)
        for answer in answers:
            asked.append(client.get_stdin_msg(timeout=TIMEOUT)["content"]["prompt"])
            if answer is None:
                manager.interrupt_kernel()
            else:
                client.input(answer)
        replies = iter(lambda: client.get_shell_msg(timeout=TIMEOUT), None)
        reply = next(each["content"] for each in replies if each["parent_header"]["msg_id"] == request)
        return reply.get("ename"), reply.get("evalue")

    assert execute(ASKING.format(tests=str(Path(__file__).parents[1]))) == (None, None)
    with metrobench.simulate(lab.CONFIG) as served:
        endings = [
            execute(f"metrobench.run({str(served)!r}, out='run.h5')", allow_stdin=False),
            execute("lab.resume()", "no", "q"),
            execute("lab.resume()", "", None),
        ]
        assert execute("lab.resume()", "", "", "3 mV", "done", "3", "4 mV") == (None, None)
    assert [name for name, _ in endings] == ["RunFailed", "RunAborted", "RunAborted"]
    for (_, message), said in zip(endings, ("give on_prompt", "by the operator", "Interrupted"), strict=True):
        assert said in message
        assert "Every instrument is safe" in message
    assert asked[:2] == ["Connect it. Press Enter when done, or type q to stop the run: "] * 2
    assert "has no unit" in asked[-1]
    readings = metrobench.load("run.h5", plugins=[lab.FILE]).readings()
    assert readings["value"][readings["channel"] == "dial"].tolist() == [3e-3, 4e-3]
