import logging
import signal
import threading
from pathlib import Path

import pytest

import metrobench
from metrobench import InputError, RunAborted, RunFailed
from metrobench.acquisition.callback_operator import CallbackOperator
from metrobench.acquisition.operator import Prompt
from metrobench.inputs.yaml_tree import parse_yaml
from metrobench.store.reader import read_run
from metrobench.store.writer import RunWriter
from support import lab
from support.bench import raising
from support.examples import EXAMPLES

RUN = Path("run.h5")


def asking(run):
    run.ask("Connect it.", "connect", "resistor")
    run.record("dial", run.ask_value("Read the dial.", "dial", "V", "1.0 mV"))


@pytest.fixture(autouse=True)
def procedure():
    lab.script(step=asking)


def dials():
    return read_run(RUN).channels["dial"].valid().value.tolist()


def as_if_real(served):
    """The served instruments with the computer's clock, and no simulated operator."""
    return parse_yaml(served.read_text(encoding="utf-8"), "")[0] | {"simulation": None}


def test_the_callback_is_asked_and_the_simulated_operator_still_acts(configs):
    asked = []
    assert EXAMPLES[0].run(on_prompt=asked.append) == EXAMPLES[0].run()
    assert len(asked) == 3 + 4 * 3 - 1  # the first cycle keeps the reference that is connected


def test_a_value_is_the_callbacks_or_else_the_simulated_one():
    answers, asked = iter([None, "7 µV", "yes", None]), []
    lab.run(on_prompt=lambda prompt: asked.append(prompt) or next(answers))
    assert dials() == [7e-6, 2.5e-3]
    assert [(str(each), each.wants_value, each.unit) for each in asked[:2]] == [
        ("Connect it.", False, ""),
        ("Read the dial.", True, "mV"),
    ]


def test_a_served_bench_and_one_with_no_simulated_operator():
    with metrobench.simulate(lab.CONFIG) as served:
        metrobench.run(served, out="served.h5", on_prompt=lambda prompt: None)
        with pytest.raises(RunFailed, match=r"returned None when asked 'Read the dial.' A value is needed"):
            metrobench.run(as_if_real(served), out=RUN, on_prompt=lambda prompt: None)
        with pytest.raises(RunFailed, match="no terminal to answer in"):
            lab.resume()
        lab.resume(on_prompt=lambda prompt: "3 V" if prompt.wants_value else None)
    assert dials() == [3, 3]
    assert read_run(Path("served.h5")).channels["dial"].valid().value.tolist() == [2.5e-3] * 2


@pytest.mark.parametrize(
    ("answer", "error", "said"),
    [
        (lambda: False, RunAborted, "stopped by the operator"),
        (lambda: "q", RunAborted, "stopped by the operator"),
        (lambda: "no", RunFailed, "returned 'no'.*does not confirm"),
        (lambda: 0, RunFailed, "returned 0.*does not confirm"),
        (raising(KeyError("x")), RunFailed, "on_prompt raised KeyError"),
        (raising(KeyboardInterrupt()), RunAborted, "Ctrl-C"),
        (lambda: [signal.raise_signal(signal.SIGTERM), pytest.fail("it went on")], RunAborted, "SIGTERM"),
    ],
)
def test_a_prompt_that_is_not_confirmed_ends_the_run_and_it_can_be_resumed(answer, error, said):
    handler, threads = signal.getsignal(signal.SIGINT), threading.active_count()
    with pytest.raises(error, match=said) as ended:
        lab.run(on_prompt=lambda prompt: answer())
    assert "Every instrument is safe" in str(ended.value)
    assert "answer" not in [event["type"] for event in read_run(RUN).events]
    assert (signal.getsignal(signal.SIGINT), threading.active_count()) == (handler, threads)
    assert lab.resume(on_prompt=lambda prompt: None)[0].value == pytest.approx(100.02, abs=0.01)


def test_a_callback_that_is_no_function_is_refused_before_the_run():
    with pytest.raises(InputError, match="on_prompt"):
        lab.run(on_prompt="yes")
    assert not RUN.exists()


def test_all_is_on_disk_before_the_callback_is_asked(monkeypatch):
    order, sync = [], RunWriter.sync
    monkeypatch.setattr(RunWriter, "sync", lambda writer: [sync(writer), order.append("sync")])
    monkeypatch.setattr(RunWriter, "sync_if_due", lambda writer: None)
    lab.run(on_event=lambda event: order.append(event["type"]), on_prompt=lambda _: order.append("asked"))
    assert [order[n - 2 : n] for n, each in enumerate(order) if each == "asked"] == [["sync", "prompt"]] * 4


def test_the_room_is_logged_while_the_callback_blocks(lc):
    room, logged = threading.Semaphore(0), []

    def on_event(event):
        if event.get("channel") == "ambient.temperature" and logged:
            room.release()

    def on_prompt(prompt):
        logged.append(threading.current_thread() is threading.main_thread())
        logged.append(room.acquire(timeout=20) and room.acquire(timeout=20))
        return False

    with metrobench.simulate(lc, overrides={"ambient.interval": "1 s"}) as served, pytest.raises(RunAborted):
        metrobench.run(as_if_real(served), out=RUN, on_prompt=on_prompt, on_event=on_event)
    assert logged == [True, True]


def test_a_failure_while_the_callback_blocks_is_not_lost():
    failed = threading.Event()

    def wait(_):
        failed.set()
        raise OSError("No space left")

    with pytest.raises(OSError, match="No space left"):
        CallbackOperator(lambda _: failed.wait(20), simulated=False).answer(Prompt("Do it.", "do"), wait)


def test_a_run_and_its_analysis_are_logged(caplog, capsys):
    lab.script(step=lambda run: run.warn("Mind the 100 % gap."))
    lab.run(out="quiet.h5")
    assert capsys.readouterr() == ("", "")
    assert logging.NullHandler in map(type, logging.getLogger("metrobench").handlers)
    caplog.clear()
    with caplog.at_level(logging.INFO, "metrobench"):
        lab.run()
        metrobench.analyze(RUN, plugins=[lab.FILE], export="r.csv")
    said = [f"{record.levelname} {record.getMessage()}" for record in caplog.records]
    expected = [
        "INFO Run started: run.h5, 2 steps",
        "INFO Step 1: repeat 1",
        "WARNING Mind the 100 % gap.",
        "INFO Step 2: repeat 2",
        "WARNING Mind the 100 % gap.",
        "INFO Wrote run.h5",
        "INFO Run finished. Every instrument is safe.",
        "INFO Analysed run.h5: 1 result(s)",
        "INFO Wrote r.csv",
    ]
    assert [line for line in said if line in expected] == expected


def test_what_is_not_confirmed_safe_is_logged_as_an_error(caplog):
    lab.script(wind_down=lambda run: 1 / 0)
    with pytest.raises(RunFailed):
        lab.run()
    errors = [record.getMessage() for record in caplog.records if record.levelno == logging.ERROR]
    assert [each[:29] for each in errors] == ["NOT CONFIRMED SAFE: procedure"]


def test_a_handler_that_hangs_and_fails_does_not_keep_an_output_on(caplog):
    safe, waited = threading.Event(), []

    class Stuck(logging.Handler):
        def emit(self, record):
            if record.name.startswith(("metrobench.acquisition", "metrobench.instrument.link")):
                waited.append(safe.wait(20 if all(waited) else 0))
                raise OSError("the log's server is gone")

    logger, handler = logging.getLogger("metrobench"), Stuck()
    logger.addHandler(handler)
    try:
        with caplog.at_level(logging.DEBUG, "metrobench"):
            lab.run(on_event=lambda event: event["type"] == "end" and safe.set())
    finally:
        logger.removeHandler(handler)
    assert len(waited) > 4
    assert all(waited)
