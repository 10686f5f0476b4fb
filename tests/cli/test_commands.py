import json
import shutil
from pathlib import Path

import pytest

import metrobench
from support.cli import cli

RESULT_KEYS = {
    "lab",
    "artefact",
    "point",
    "date",
    "value",
    "unit",
    "u",
    "dof",
    "k",
    "U",
    "flags",
    "budget",
    "truth",
}
ROW_KEYS = {"name", "value", "unit", "u", "distribution", "dof", "sensitivity", "contribution"}


def test_from_init_to_analyze():
    config = "lab/lc-substitution.yaml"
    assert cli("init", "lab").status == 0
    checked = cli("check", config, "--sim")
    assert (checked.status, "E4980A" in checked.out, "about 22 min" in checked.out) == (0, True, True)

    ran = cli("run", config, "--sim", "--seed", 3, "--out", "runs/a.h5", "--set", "lab=NMI-A", "--json")
    result = ran.json["results"][0]
    assert result.keys() >= RESULT_KEYS
    assert result["budget"][0].keys() >= ROW_KEYS
    assert (result["lab"], result["unit"], result["budget"][1]["dof"]) == ("NMI-A", "H", None)
    assert cli("analyze", "runs", "--json").json == ran.json

    about = cli("info", "runs/a.h5", "--json").json
    assert (about["status"], about["procedure"], about["simulated"]) == ("finished", "lc-substitution", True)
    assert "7 of 7 finished" in cli("info", "runs/a.h5").out
    assert f"({result['value'] * 1e3:.4f} ± {result['U'] * 1e3:.4f}) mH" in cli("analyze", "runs/a.h5").out


def test_events_are_json_lines_with_one_for_each_stored_reading(lc):
    events = [
        json.loads(line) for line in cli("run", lc, "--sim", "--events", "--out", "a.h5").out.splitlines()
    ]
    assert sum(event["type"] == "reading" for event in events) == metrobench.info("a.h5")["readings"]
    assert [event["type"] for event in events[-2:]] == ["end", "results"]


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ("run missing.yaml --sim", "cannot be read"),
        ("run {lc} --seed 1", "Add --sim"),
        ("run {lc} --sim --seed -1", "0 or more"),
        ("run {lc} --sim --speed 0", "above 0"),
        ("run {lc} --sim --set lab", "has no '='"),
        ("run {lc} --sim --set lab=a --set lab=b", "given twice"),
        ("run {lc} --sim --events --json", "Give one"),
        ("run {lc} --sim --out {lc}", "exists already"),
        ("run {lc} --sim --out {lc}/a.h5", "cannot be written"),
        ("run {lc} --sim --trace {lc}", "exists already"),
        ("run {lc} --sim --out a.h5 --trace a.h5", "own file"),
        ("run {lc} --sim --out runs/", "ends in .h5"),
        ("run {lc} --simm", "--sim"),
        ("init configs", "exists already"),
        ("info {lc}", "not an HDF5 file"),
        ("info configs", "folder"),
        ("analyze configs", "holds no .h5"),
    ],
)
def test_bad_input_exits_with_2_and_changes_nothing(lc, words, said):
    def files():
        return {file: file.read_bytes() for file in Path().rglob("*") if file.is_file()}

    before = files()
    ended = cli(*(word.format(lc=lc) for word in words.split()))
    assert (ended.status, ended.out) == (2, "")
    assert said in ended.err
    assert "Traceback" not in ended.err
    assert files() == before


def test_a_failed_run_exits_with_1_and_debug_shows_where(lc):
    words = "run", lc, "--sim", "--set", "settings.current=20 mA"
    plain, debug = cli(*words), cli(*words, "--debug")
    assert (plain.status, "level-not-held" in plain.err, "Traceback" in plain.err) == (1, True, False)
    assert (debug.status, "Traceback" in debug.err) == (1, True)


def test_one_bad_file_in_a_folder_is_named_and_the_others_are_analysed(finished):
    shutil.copy(finished[0].file, "a.h5")
    shutil.copy(finished[0].file, "copy.h5")
    Path("bad.h5").write_text("text")
    ended = cli("analyze", ".", "a.h5", "--json", "--export", "t.csv")
    assert (ended.status, len(ended.json["results"])) == (2, 2)
    assert "bad.h5: not an HDF5" in ended.err
    assert "copy.h5: the same run as a.h5" in ended.err
    assert len(Path("t.csv").read_text().splitlines()) == 3


def test_text_from_a_file_cannot_steer_the_terminal():
    assert "\x1b" not in cli("info", "\x1b[2J.h5").err
