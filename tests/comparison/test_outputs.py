import csv
import re
from pathlib import Path

import openpyxl
import pytest

import metrobench
from support.cli import cli
from support.comparisons import SIX, written

MARKUP = "=<script>alert(1)</script> $x^$"


def test_the_command_prints_the_fixed_keys():
    ended = cli("compare", written("t.csv", SIX), "--method", "GLS", "--exclude", "E", "--json")
    (point,) = ended.json["points"]
    keys = "artefact point unit method ref u_ref U_ref tau chi2 p consistent flags labs pairs"
    assert set(keys.split()) <= point.keys()
    assert {"lab", "value", "u", "included", "D", "U_D", "En"} <= point["labs"][0].keys()
    assert {"lab_a", "lab_b", "D", "U_D"} <= point["pairs"][0].keys()
    assert (ended.status, ended.json["combined"], ended.json["linked"]) == (0, [], [])


def test_a_failed_test_warns_and_still_reports():
    ended = cli("compare", written("t.csv", SIX.replace(",u\n", ",uncertainty\n")))
    assert ended.status == 0
    assert all(words in ended.out for words in ("10.05 ± 0.12", "The χ² test fails", "k = 1 is taken"))
    assert re.search(r"^E .* outlier$", ended.out, re.MULTILINE)


def test_a_labs_name_stays_text_in_every_output():
    table = written("t.csv", SIX.replace("E,", f"{MARKUP},"))
    for name in ("r.csv", "r.xlsx"):
        metrobench.compare(table, export=name, report="r.html", overwrite=True)
    assert "<script" not in Path("r.html").read_text(encoding="utf-8")
    assert (
        list(csv.DictReader(Path("r.csv").read_text(encoding="utf-8").splitlines()))[4]["lab"] == "'" + MARKUP
    )
    book = openpyxl.load_workbook("r.xlsx")
    assert (book.active["C6"].value, book.active["C6"].data_type) == (MARKUP, "s")
    assert book["Reference values"]["E2"].value == pytest.approx(10.045029, abs=1e-6)


def test_hidden_names_appear_nowhere_but_in_the_pilots_key(configs):
    file = configs / "comparisons" / "euramet-em-s26.yaml"
    named = metrobench.compare(file)
    ended = cli("compare", file, "--anonymous", "--report", "r.html", "--export", "r.csv", "--json")
    page = re.sub('src="[^"]*"', "", Path("r.html").read_text(encoding="utf-8"))
    for lab in [*(each.lab for each in named.points[0].labs), "IEN", "2006-10-16"]:
        assert lab not in page + ended.out + Path("r.csv").read_text(encoding="utf-8")
    alias = re.search(r"(Lab \w) is MKEH", ended.err)[1]
    assert next(row["D"] for row in ended.json["linked"] if row["lab"] == alias) == pytest.approx(
        0.13470, abs=2e-5
    )


def test_its_own_export_agrees_with_it(configs):
    file = configs / "comparisons" / "euramet-em-s26.yaml"
    metrobench.compare(file, export="r.csv")
    check = metrobench.compare(file, against="r.csv").against
    assert (check.agreeing, check.differences, check.unchecked) == (29 * 8 + 32 * 3, [], [])


def test_figures_are_held_to_their_own_rounding():
    theirs = "Lab;D;U(D);En\nA;−0,05;0,16;0,3\nB;0,26;0,42;0,67\nG;0;0,1;-\n"
    ended = cli(
        "compare",
        written("t.csv", SIX.replace(".0,", ".000,").replace("0.20", "0.200")),
        "--against",
        written("a.csv", theirs),
    )
    assert "4 figures agree, and 4 differ" in ended.out
    assert re.search(r"3  U_D of B +0,42 +0.381$", ended.out, re.MULTILINE)
    assert re.search(r"3  D of B +0,26 +0.255  within the rounding of the results", ended.out)
    assert re.search(r"4  D of G +0 +none", ended.out)


def test_run_files_and_their_exported_table_give_the_same(lc):
    quick = {"settings.cycles": 4, "settings.readings": 2}
    for seed, lab in enumerate("AB"):
        metrobench.run(lc, sim=True, seed=seed, out=f"runs/{lab}.h5", overrides=quick | {"lab": lab})
    metrobench.analyze("runs", export="t.csv")
    direct, exported = (
        metrobench.compare("runs/A.h5", "runs/B.h5", report="r.html"),
        metrobench.compare("t.csv"),
    )
    assert [(p.ref, p.u_ref) for p in direct.points] == [
        pytest.approx((p.ref, p.u_ref), rel=1e-12) for p in exported.points
    ]
    assert direct.flags == exported.flags == ["simulated"]
    assert "SIMULATED" in Path("r.html").read_text(encoding="utf-8")
    Path("runs/copy.h5").write_bytes(Path("runs/A.h5").read_bytes())
    assert "has a result for L-100mH-X, Ls 1 kHz already" in cli("compare", "runs").err


def test_figures_in_other_notations_are_checked_or_named():
    theirs = written("theirs.csv", "lab,D_i,U(D_i) (k=2),|En|,score\nA,5.0,9.99,7.7,3\n")
    check = metrobench.compare(written("t.csv", SIX), against=theirs).against
    assert [each.quantity for each in check.differences] == ["D", "U_D", "En"]
    assert check.unchecked == ["column 'score' is no figure of the evaluation"]
