import shutil

import pytest

import metrobench
from metrobench import AnalysisError, InputError
from support.bench import intercept, raising

CERTIFICATE = "register.L-100mH-ref.values.Ls.value"


def test_the_run_file_alone_gives_the_runs_figures_exactly(configs, lc):
    results = metrobench.run(lc, sim=True, seed=5, out="run.h5", overrides={"settings.cycles": 3})
    shutil.rmtree(configs)
    assert metrobench.analyze(shutil.move("run.h5", "moved.h5")) == results


def test_a_corrected_certificate_moves_the_result_and_not_the_file(finished):
    before, raw = finished[0], finished[0].file.read_bytes()
    after = metrobench.analyze(before.file, overrides={CERTIFICATE: "100.0590 mH"})[0]
    assert after.value - before.value == pytest.approx(1e-6, rel=1e-4)
    assert "overridden" in after.flags
    assert any("= 100.0590 mH (was 100.0580 mH)" in note for note in after.notes)
    assert before.file.read_bytes() == raw


@pytest.mark.parametrize(
    ("key", "said"),
    [
        ("settings.current", "cannot be changed afterwards"),
        ("analysis.linarity", "Did you mean 'linearity'"),
        ("labs", "Did you mean 'lab'"),
        ("register.L-100mH-ref.values.Ls.valu", "Did you mean 'value'"),
    ],
)
def test_an_override_that_cannot_apply_is_refused(finished, key, said):
    with pytest.raises(InputError, match=said):
        metrobench.analyze(finished[0].file, overrides={key: "1 mA"})


def test_an_overdue_standard_is_flagged_from_the_day_after(finished):
    def flags(due):
        return metrobench.analyze(finished[0].file, overrides={"register.L-100mH-ref.certificate.due": due})[
            0
        ].flags

    assert "overdue" not in flags("2026-12-14")
    assert "overdue" in flags("2026-12-13")


def stopped_at(nth):
    return lambda simulation: intercept(
        simulation.instruments["meter"], ":FETC", nth, raising(KeyboardInterrupt)
    )


def test_an_unfinished_run_gives_its_finished_cycles_and_says_so(run_lc):
    result = run_lc(tamper=stopped_at(6 + 3 * 23 + 22)).results()[0]
    assert "unfinished" in result.flags
    assert next(row.dof for row in result.budget if row.name == "Ax") == 3 - 1


@pytest.mark.parametrize("nth", [1, 40])
def test_too_few_cycles_give_no_result(run_lc, nth):
    with pytest.raises(AnalysisError, match="usable cycles"):
        run_lc(tamper=stopped_at(nth)).results()
