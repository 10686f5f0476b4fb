import re
import runpy
from pathlib import Path

import metrobench
from metrobench import extend, testing

DOCS = Path(__file__).parents[2] / "docs"


def test_the_code_in_the_manual_runs():
    page = (DOCS / "testing.md").read_text(encoding="utf-8")
    metrobench.init("my-lab")
    Path("page.py").write_text(
        "\n".join(re.findall("```python\n(.*?)```", page, re.DOTALL)), encoding="utf-8"
    )
    names = runpy.run_path("page.py")
    assert [check for check in names["outcomes"] if f"| `{check}` |" not in page] == []
    assert [name for name in testing.__all__ if f"| `{name}` |" not in page] == []


def test_the_manual_lists_the_whole_contract_of_the_terminals():
    page = (DOCS / "simulation.md").read_text(encoding="utf-8")
    protocols = {name: each for name, each in vars(extend.Terminals).items() if name[0] != "_"}
    methods = {name for each in protocols.values() for name in vars(each) if name[0] != "_"}
    assert [name for name in protocols if f"`{name}`" not in page] == []
    assert [name for name in methods if f"`{name}(" not in page] == []
