"""One way to leave repeats out, in every procedure, and which readings are then used."""

import numpy as np
import pytest

from metrobench import InputError
from metrobench.analysis.reprocess import readings_used
from support.bench import simulated_run
from support.examples import FEW_POINTS, FEW_SEQUENCES


@pytest.mark.parametrize(
    ("example", "shortened", "own_key", "numbers", "word"),
    [
        ("lc-substitution", {"settings.cycles": 4}, "exclude_cycles", [2], "cycle"),
        ("acdc-10ma", FEW_SEQUENCES, "exclude_sequences", {"1000 Hz": [3]}, "sequence"),
        ("susceptometer", {"settings.repeats": 3}, "exclude_weighings", {"Weight north up": 2}, "weighing"),
    ],
)
def test_the_general_key_does_what_a_procedures_own_does(configs, example, shortened, own_key, numbers, word):
    run = simulated_run(configs / f"{example}.yaml", shortened)
    whole, own, general = (
        run.results(overrides)[0]
        for overrides in ({}, {f"analysis.{own_key}": numbers}, {"analysis.exclude_repeats": numbers})
    )
    assert general.budget == own.budget != whole.budget
    assert f"{word}-excluded" in general.flags
    assert any("is left out by analysis.exclude_repeats" in note for note in general.notes)


def test_both_keys_count_together(run_lc):
    run = run_lc({"settings.cycles": 4, "analysis.exclude_cycles": [1]})
    both = run.results({"analysis.exclude_repeats": [2]})[0]
    assert both.budget == run.results({"analysis.exclude_cycles": [1, 2]})[0].budget
    with pytest.raises(InputError, match="leaves fewer than the 2 cycles"):
        run.results({"analysis.exclude_repeats": [2, 3]})


@pytest.mark.parametrize(
    ("example", "given", "message"),
    [
        ("acdc-10ma", [3], r"needs the series of each number. Write it like \{10 Hz: \[3\]\}"),
        ("acdc-10ma", {"3 Hz": [3]}, "unknown series '3 Hz'"),
        ("lc-substitution", {"Ls": [3]}, "has one series of repeats"),
        ("lc-substitution", [1.5], "not a whole number"),
        ("lc-substitution", [0], "there is no cycle 0"),
        ("epstein", {"P 1.5 T 50 Hz": [9]}, "there is no repeat 9"),
    ],
)
def test_a_repeat_that_cannot_be_left_out_is_refused_before_the_run(configs, example, given, message):
    with pytest.raises(InputError, match=rf"exclude_repeats.*{message}"):
        simulated_run(configs / f"{example}.yaml", {"analysis.exclude_repeats": given})


def test_a_sequence_that_an_early_stop_spared_cannot_be_excluded(run_acdc):
    run = run_acdc({"settings.repeats": 8, "settings.minimum_repeats": 4, "settings.target": "100 µA/A"})
    with pytest.raises(InputError, match=r"there is no sequence 7\. Give numbers from 1 to 4"):
        run.results({"analysis.exclude_repeats.1 kHz": [7]})


def test_a_power_loss_repeat_is_left_out_of_its_mean(configs):
    run = simulated_run(configs / "epstein-wattmeter.yaml", FEW_POINTS)
    overrides = {"analysis.exclude_repeats": {"P 1.5 T 50 Hz": [2]}}
    lower, higher = run.results(overrides)[:2]
    assert ["repeat-excluded" in result.flags for result in (lower, higher)] == [False, True]
    data = run.data
    rows = data.channels["current_peak"].rows
    at = (rows["step"] == data.finished_steps("level")[-1].number) & (rows["tag"] == b"at")
    assert readings_used(data, overrides)["current_peak"][at].tolist() == [True, False, True, True, True]
    budget = {row.name: row for row in higher.budget}
    assert budget["type_A_P"].dof == 3
    assert budget["I_p"].value == pytest.approx(np.delete(rows["value"][at], 1).mean(), rel=1e-12)


def test_the_readings_marked_as_used_are_those_that_give_the_result(run_lc):
    run = run_lc({"settings.cycles": 4})
    overrides = {"analysis.exclude_cycles": [2]}
    data, budget = run.data, {row.name: row.value for row in run.results(overrides)[0].budget}
    used = readings_used(data, overrides)
    rows = data.channels["Ls"].rows[used["Ls"]]
    assert set(rows["tag"]) == {b"zero", b"S1", b"X1", b"X2", b"S2"}
    assert rows["value"][np.char.startswith(rows["tag"], b"X")].mean() == pytest.approx(
        budget["Ax"], rel=1e-14
    )
    assert rows["value"][rows["tag"] == b"zero"].mean() == pytest.approx(budget["A0"], rel=1e-14)
    assert used["artefact.sensor"].sum() == 3 * 2
    assert not used["ambient.temperature"].any()  # both standards have a sensor


@pytest.mark.parametrize(
    ("example", "shortened", "excluded", "channel", "count"),
    [
        # Two readings in each of 4 looks at the tail, 9 for the exponents, and 3 + 4 sequences of five,
        # of which three share a position. In a sequence there is one more reading, for the gap.
        ("acdc-10ma", FEW_SEQUENCES, {"1 kHz": [3]}, "artefact.output", 2 * (4 + 9) + 3 * (7 * 5 - 3)),
        # Four series of three weighings, less one; three positions, and three readings in each.
        ("susceptometer", {"settings.repeats": 3}, {"weight north up": [2]}, "balance", 11 * 3 * 3),
        ("lc-resonance", {"settings.repeats": 3, "settings.readings": 2}, [1], "Cr", 2 * 2),
    ],
)
def test_trials_and_excluded_repeats_are_not_used(configs, example, shortened, excluded, channel, count):
    data = simulated_run(configs / f"{example}.yaml", shortened).data
    assert readings_used(data, {"analysis.exclude_repeats": excluded})[channel].sum() == count
