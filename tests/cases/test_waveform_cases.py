"""Exports of waveforms on which release 0.1.0 went wrong."""

import math
from pathlib import Path

import pytest

import metrobench
from metrobench import AnalysisError

CASES = Path(__file__).parent / "files" / "waveforms"
ELLIPSE = math.pi * math.sin(0.5)
POLYGON = ELLIPSE * math.sin(math.tau / 64) / (math.tau / 64)
VOLTS = {"scale.H": "1 A/m/V", "scale.B": "1 T/V"}


def analysed(name, overrides=None):
    return {each.point: each for each in metrobench.analyze(CASES / name, overrides=overrides)}


@pytest.mark.parametrize(
    ("name", "overrides", "area", "within"),
    [
        ("factor-in-heading.csv", {}, 100 * POLYGON, 1e-5),
        ("factor-in-heading.csv", {"columns.H": "H [A/m]", "columns.B": "B"}, 100 * POLYGON, 1e-5),
        ("two-branches.csv", {}, 79.8, 1e-12),
        (
            "units-row.csv",
            {"columns": {"t": "Time", "H": "Channel A", "B": "Channel B"}, "frequency": "50 Hz", **VOLTS},
            ELLIPSE,
            1e-5,
        ),
        ("units-row.csv", {"columns": {"t": "1", "H": "2 [A/m]", "B": "3 [T]"}}, ELLIPSE, 1e-5),
        ("index-and-increment.csv", {"columns": {"H": "CH1", "B": "CH2"}, **VOLTS}, POLYGON, 1e-5),
        (
            "index-and-increment.csv",
            {"columns": {"t": "X", "H": "CH1", "B": "CH2"}, "frequency": "50 Hz", **VOLTS},
            ELLIPSE,
            1e-5,
        ),
        ("noisy.csv", {"frequency": "50 Hz"}, 100 * ELLIPSE, 5e-3),
    ],
)
def test_the_loops_area(name, overrides, area, within):
    assert analysed(name, overrides)["W"].value == pytest.approx(area, rel=within)


def test_noise_does_not_raise_the_peaks():
    found = analysed("noisy.csv", {"frequency": "50 Hz"})
    assert (found["B_peak"].value, found["H_peak"].value) == pytest.approx((1, 100), rel=5e-3)
    assert "noisy" in found["W"].flags


def test_clipping_is_flagged():
    found = analysed("clipped.csv", {"frequency": "50 Hz", "density": "7650 kg/m3"})
    assert [note.split(":")[0] for note in found["P"].notes if "clipped" in note] == ["H looks clipped"]


def test_two_branches_have_no_periods():
    with pytest.raises(AnalysisError, match="two branches"):
        analysed("two-branches.csv", {"periods": 1})


def test_a_file_for_each_channel():
    columns = {"columns.t": "1 [s]", "columns.B": "2 [T]", "frequency": "50 Hz"}
    assert analysed("one-file-per-channel.csv", columns)["B_peak"].value == pytest.approx(1, abs=1e-4)
    rows = (f"{n * 625e-6:.6f},{math.sin(math.tau * n / 32 + 0.5):.4f},\n" for n in range(32))
    Path("ch2.csv").write_text("Source,CH2,\nWaveform Data,\n" + "".join(rows))
    both = analysed("one-file-per-channel.csv", columns | {"columns.H": "2 [A/m]", "files.H": "ch2.csv"})
    assert (both["W"].value, len(both["W"].tables)) == (pytest.approx(ELLIPSE, rel=1e-4), 2)
