"""A released configuration still means what it meant: its run file holds the defaults of the release."""

import pytest

from metrobench.store.reader import read_run
from metrobench.store.stored_config import stored_document
from metrobench.verbs._setup import plan_and_analysis
from released import cases


@pytest.mark.parametrize("name", cases.RUNS)
def test_no_default_has_changed(name):
    run = cases.RUNS[name]
    analysis = plan_and_analysis(f"{run.example}.yaml", run.overrides)[1]
    stored = stored_document(read_run(cases.unpacked(name)))
    for key, today in (("settings", analysis.settings), ("analysis", analysis.options)):
        released = stored.validate(type(today), key)
        names = [each for each in released.model_fields_set if getattr(released, each) != []]  # now None
        assert {each: getattr(today, each) for each in names} == {
            each: getattr(released, each) for each in names
        }
