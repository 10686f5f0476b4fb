"""A budget file written and evaluated in one call."""

from pathlib import Path

import yaml

import metrobench


def budget_of(model, /, unit="1", top=None, mc=None, seed=None, **inputs):
    tree = {"model": model, "unit": unit, "inputs": inputs, **(top or {})}

    class Plain(yaml.SafeDumper):
        def ignore_aliases(self, data):
            return True

    Path("b.yaml").write_text(
        yaml.dump(tree, Dumper=Plain, sort_keys=False, allow_unicode=True), encoding="utf-8"
    )
    return metrobench.budget("b.yaml", mc=mc, seed=seed)[0]
