"""A rehearsal never reaches the real bench, and a real run never takes simulated readings."""

import pytest

import metrobench
from metrobench import InstrumentError, RunFailed
from metrobench.store.reader import read_run
from metrobench.verbs import safe
from support.examples import EXAMPLES
from support.served import served


def test_making_a_rehearsal_safe_opens_none_of_its_real_addresses(finished, monkeypatch):
    monkeypatch.setattr(safe, "Visa", lambda *_: pytest.fail("it would open a real instrument"))
    assert metrobench.safe(finished[0].file) == []


def test_a_real_run_is_made_safe_but_not_resumed_with_simulated_instruments(configs):
    with served(EXAMPLES[0]) as bench:
        as_simulated = bench.delivered
        bench.delivered = lambda role, reply: reply and reply.replace(b"SIMULATED", b"1.0")
        with pytest.raises(RunFailed, match="no terminal") as caught:
            metrobench.run(bench.config, overrides={"simulation": "null"})
        path = caught.value.path
        assert read_run(path).simulation is None
        assert "meter" in metrobench.safe(path)

        before, bench.delivered = path.read_bytes(), as_simulated
        with pytest.raises(InstrumentError, match="is a real run, and these instruments are simulated"):
            metrobench.resume(path)
        assert path.read_bytes() == before
