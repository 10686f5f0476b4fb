"""What `check` lets through must not fail in the analysis, after a night's run."""

import copy
import re

import pytest

import metrobench
from metrobench import AnalysisError, InputError
from metrobench.analysis.base import Analysis
from metrobench.configuration.config import Config
from metrobench.plugins import load_file
from metrobench.store.reader import read_run
from metrobench.store.stored_config import stored_document
from support.examples import EXAMPLES, chance

# The readings contradict the configuration. No check could know that before they are taken.
BY_THE_READINGS = (
    "fit no susceptibility|too far to carry|comes out negative|sensor: .* is not between|meter reads"
)


def leaves(node, path):
    if isinstance(node, dict | list):
        for key, item in node.items() if isinstance(node, dict) else enumerate(node):
            yield from leaves(item, (*path, key))
    yield ".".join(map(str, path)), node


def slips(tree):
    """Each key of the analysis, the artefact and the register, as it might be mistyped."""
    for key, typed in (
        leaf for top in ("analysis", "artefact", "register") for leaf in leaves(tree[top], (top,))
    ):
        yield from [(key, None)] * ("run_flags" not in key)
        if isinstance(typed, str) and (
            found := re.fullmatch(r"(-?[0-9.]+(?:[eE][-+]?[0-9]+)?) ?(.*)", typed)
        ):
            number, unit = found.groups()
            for slip in (
                number,
                f"0 {unit}",
                f"-{number.lstrip('-')} {unit}",
                f"{number} V",
                f"{number} ppm",
                f"{number} °C",
                f"{number} dB",
            ):
                yield key, slip
        elif typed == [] and "exclude" in key:
            yield from ((key, numbers) for numbers in (["99"], ["1", "2", "3"], list("123456")))
        elif key.endswith(("connection", "components")):
            yield f"{key}.other", "1"


def is_let_through(data, plugins, key, value):
    document = stored_document(data)
    try:
        document.override(key, copy.deepcopy(value))
        Analysis.find(data.procedure, plugins)(document.validate(Config), document)
    except InputError:
        return False
    return True


@pytest.mark.parametrize("most", [25, pytest.param(None, marks=pytest.mark.campaign)])
@pytest.mark.parametrize("example", EXAMPLES, ids=lambda example: example.name)
def test_a_slip_is_refused_before_the_run_or_not_at_all(example, most, configs, record_property):
    file = example.run()[0].file
    data, plugins = read_run(file), [load_file(configs.parent / each) for each in example.plugins]
    every, late = list(slips(stored_document(data).tree)), []
    tried = chance(example.name).sample(every, min(most or len(every), len(every)))
    passed = [
        (key, value) for key, value in tried if "." in key and is_let_through(data, plugins, key, value)
    ]
    for key, value in passed:
        try:
            metrobench.analyze(file, overrides={key: value}, plugins=example.plugins)
        except (InputError, AnalysisError) as error:
            late += [f"{key} = {value}: {error}"] * (not re.search(BY_THE_READINGS, str(error)))
    record_property("slips in a configuration, each refused by check or analysed", len(tried))
    assert 0 < len(passed) < len(tried)
    assert late == []
