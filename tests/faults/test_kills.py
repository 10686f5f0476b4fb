"""SIGKILL at a random moment, then `info`, and `resume` in another process."""

import itertools
import json
import os
import signal
import sys
import traceback
from pathlib import Path

import pytest

import metrobench
from metrobench.store import hdf5, journal
from metrobench.store.reader import read_run
from support.examples import EXAMPLES, assert_sound, chance, trials

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs fork")

FILE = Path("a.h5")
PHASES = ("measuring", "creating", "measuring", "closing", "resuming")
DISK_CALLS = ((journal.JournalWriter, "_write"), (hdf5._Forgiving, "write"), (os, "fsync"), (os, "unlink"))


class Killer:
    """Notes each acknowledged reading, and dies at a given call to the disk or some time after an event."""

    def __init__(self, after, disk_calls=None, seconds=None):
        self.after, self.disk_calls, self.seconds = after, disk_calls, seconds

    def __enter__(self):
        self.log, self.count = os.open("told", os.O_WRONLY | os.O_CREAT | os.O_APPEND), itertools.count(1)
        if self.after is None:
            self.arm()
        return self

    def __exit__(self, *_):
        os.kill(os.getpid(), signal.SIGKILL)  # if its moment lay beyond the end

    def __call__(self, event):
        if event["type"] == "reading":
            os.write(self.log, json.dumps([event["channel"], event["value"]]).encode() + b"\n")
        if self.after in (event["type"], next(self.count)):
            self.after = None, None
            self.arm()

    def arm(self):
        if self.seconds is not None:  # with no handler, the alarm ends the process at once, in C code too
            signal.signal(signal.SIGALRM, signal.SIG_DFL)
            signal.setitimer(signal.ITIMER_REAL, self.seconds)
            return
        calls = itertools.count()

        def deadly(call):
            def counting(*arguments, **keywords):
                if next(calls) == self.disk_calls:
                    self.__exit__()
                return call(*arguments, **keywords)

            return counting

        for owner, name in DISK_CALLS:
            setattr(owner, name, deadly(getattr(owner, name)))


def in_new_process(work):
    if (child := os.fork()) == 0:
        try:
            work()
            os._exit(0)
        except BaseException:
            traceback.print_exc()
            os._exit(1)
    return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])


def killed(measure, killer):
    def work():
        with killer:
            measure(on_event=killer)

    assert in_new_process(work) in (-signal.SIGKILL, -signal.SIGALRM)
    told = {}
    for channel, value in map(json.loads, Path("told").read_text().splitlines()):
        told.setdefault(channel, []).append(value)
    Path("told").unlink()
    return told


def stored():
    return {name: channel.rows.tolist() for name, channel in read_run(FILE).channels.items()}


def values(rows):
    return [row[3] for row in rows]


@pytest.mark.parametrize(("example", "number"), trials(25, quick_examples=3))
def test_a_kill_loses_nothing_and_the_run_goes_on(example, number, undisturbed, record_property):
    dice, phase = chance(example.name, number), PHASES[(number + EXAMPLES.index(example)) % len(PHASES)]
    killer = {
        "creating": Killer(None, disk_calls=int(dice.expovariate(1 / 12))),
        "closing": Killer("safe", disk_calls=dice.randrange(60)),
    }.get(phase, Killer(dice.randrange(1, len(undisturbed.events) - 20), seconds=dice.uniform(1e-6, 2e-3)))
    told = killed(lambda **options: example.run(out=FILE, **options), killer)
    record_property(f"kills while {phase.replace('resuming', 'measuring')}", 1)
    try:
        status = metrobench.info(FILE)["status"]
    except metrobench.InputError as error:
        assert (told, "before the run began" in str(error)) == ({}, True)  # noqa: PT017
        record_property("kills before the run had begun", 1)
        return
    before, whole = stored(), undisturbed.data.channels
    assert status in ("interrupted", "finished")
    for name, rows in before.items():  # the same seed gives the same readings: so no gap, and no repeat
        assert rows == whole[name].rows.tolist()[: len(rows)]
    assert all(values(before[name])[: len(told[name])] == told[name] for name in told)
    record_property("acknowledged readings, all recovered", sum(map(len, told.values())))

    if phase == "resuming":
        killer = Killer(None, disk_calls=int(dice.expovariate(1 / 60)))
        told = killed(lambda **options: example.resume(FILE, **options), killer)
        after = stored()
        for name in {*before, *told}:
            expected = values(before.get(name, [])) + told.get(name, [])
            assert values(after[name])[: len(expected)] == expected
        record_property("kills while resuming", 1)

    kept = [step for step in read_run(FILE).steps if step.finished]
    assert in_new_process(lambda: example.resume(FILE)) == 0
    data, results = read_run(FILE), example.analyze(FILE)
    assert (data.status, bool(data.checksum)) == ("finished", True)
    assert all(step == data.steps[step.number] for step in kept)
    assert all(rows == stored()[name][: len(rows)] for name, rows in before.items())
    assert all(("resumed" in result.flags) == (status != "finished") for result in results)
    assert_sound(results, undisturbed.clean)
    assert not list(Path().glob("a.h5.*[!k]"))
