import base64
import csv
import math
from html.parser import HTMLParser
from pathlib import Path
from xml.etree import ElementTree

import pytest

import metrobench
from metrobench import InputError
from metrobench.report.budget import independent_contributions, variance_parts
from metrobench.verbs import demo

MARKUP = '<script>alert("x")</script> & $\\frac{a$ {{ 7*7 }} 試験'


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.text = set(), [], ""
        self.feed(Path(path).read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self.links += [value for name, value in attrs if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data

    def image_texts(self):
        images = (base64.b64decode(link.removeprefix("data:image/svg+xml;base64,")) for link in self.links)
        return ["".join(ElementTree.fromstring(image).itertext()) for image in images]


def test_the_report_stands_alone_and_says_it_all(finished):
    overrides = {
        "register.L-100mH-ref.values.Ls.value": "100.0590 mH",
        "register.L-100mH-ref.certificate.due": "2026-09-01",
    }
    result = metrobench.analyze(finished[0].file, report="r.html", overrides=overrides)[0]
    page = Page("r.html")
    for expected in (
        f"({result.value * 1e3:.4f} ± {result.U * 1e3:.4f}) mH",
        "SIMULATED",
        "register.L-100mH-ref.values.Ls.value = 100.0590 mH (was 100.0580 mH)",
        "EX-2026-0412",
        "overdue",
        "E4980A",
        "current: 1 mA",
        "22 °C to 24 °C",
        *(row.name for row in result.budget),
    ):
        assert expected in page.text
    assert all(link.startswith("data:") for link in page.links)
    for title in ("contribution to u of Ls", "Ls readings", "Ambient humidity"):
        assert any(title in text for text in page.image_texts())


def test_a_users_text_stays_text(finished):
    component = {"Ls": {"<b>$\\frac{a$ 試験": {"u": "1 µH", "description": MARKUP}}}
    overrides = {"lab": MARKUP, "artefact.name": MARKUP, "analysis.components": component}
    metrobench.analyze(finished[0].file, report="r.html", overrides=overrides)
    page = Page("r.html")
    assert "script" not in page.tags
    assert f"Laboratory{MARKUP}" in page.text
    assert "<b>$\\frac{a$ 試験" in page.image_texts()[0]


def test_the_table_keeps_every_digit_and_runs_no_formula(finished):
    results = metrobench.analyze(finished[0].file, export="t.csv", overrides={"lab": '=1+1,"Ω"'})
    with Path("t.csv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    assert list(rows[0])[:8] == ["lab", "artefact", "point", "date", "value", "unit", "uncertainty", "k"]
    for row, result in zip(rows, results, strict=True):
        assert [float(row[key]) for key in ("value", "uncertainty", "k")] == [
            result.value,
            result.U,
            result.k,
        ]
        assert (row["lab"], row["date"], row["flags"]) == ('\'=1+1,"Ω"', "2026-12-14", "simulated overridden")


def test_shares_and_bars_add_up_despite_correlation(finished):
    for result in finished:
        assert result.correlations
        assert sum(variance_parts(result).values()) == pytest.approx(result.u**2, rel=1e-9, abs=0)
        assert math.hypot(*independent_contributions(result).values()) == pytest.approx(
            result.u, rel=1e-9, abs=0
        )


def test_an_output_is_replaced_only_on_request_and_never_a_run(finished):
    Path("t.csv").write_text("signed")
    with pytest.raises(InputError, match="--overwrite"):
        metrobench.analyze(finished[0].file, export="t.csv", report="r.html")
    assert (Path("t.csv").read_text(), Path("r.html").exists()) == ("signed", False)
    with pytest.raises(InputError, match=r"ending in \.html"):
        metrobench.analyze(finished[0].file, report=finished[0].file, overwrite=True)
    metrobench.analyze(finished[0].file, export="t.csv", overwrite=True)
    assert [(file.name, file.read_text()[:4]) for file in Path().iterdir()] == [("t.csv", "lab,")]


@pytest.mark.parametrize("whole", [False, pytest.param(True, marks=pytest.mark.campaign)])
def test_the_demo_links_every_example(whole, monkeypatch):
    few = ("lc-substitution", "coil-constant", "gauge-block", "equipment", "em-m-k1-link")
    monkeypatch.setattr(
        demo, "init", lambda to: [each for each in metrobench.init(to) if whole or each.stem in few]
    )
    index = metrobench.demo()
    links = Page(index).links
    assert {"lc-substitution.html", "coil-constant.html", "gauge-block.html"} <= set(links)
    assert all((index.parent / link).is_file() for link in links)
    inductance = metrobench.compare(index.parent / "configs" / "comparisons" / "round-robin.yaml").points[0]
    assert [lab.lab for lab in inductance.labs if lab.outlier] == ["Lab C"]
    assert inductance.drift.per_day * 365.25 == pytest.approx(-3e-6, abs=1e-6)
    with pytest.raises(InputError, match="not an empty folder"):
        metrobench.demo(index.parent)
