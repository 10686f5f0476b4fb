"""Many files at once: in processes, on a cluster, and as a history."""

import datetime
import os
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import metrobench
from metrobench.comparison.history import histories
from metrobench.verbs._workers import Workers
from support.cli import cli

pytestmark = pytest.mark.xdist_group("archives")


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    """Three runs on different days, and a damaged file."""
    folder = tmp_path_factory.mktemp("archive")
    metrobench.init(folder / "configs")
    for n in range(3):
        overrides = {"settings.cycles": 2, "settings.readings": 2, "simulation.values.start": f"2026-1{n}-01"}
        metrobench.run(
            folder / "configs/lc-substitution.yaml",
            sim=True,
            seed=n,
            out=folder / f"{n}.h5",
            overrides=overrides,
        )
    (folder / "1a.h5").write_bytes((folder / "1.h5").read_bytes()[:9000])
    return folder


@pytest.mark.campaign
def test_jobs_give_the_same_results_in_the_same_order(archive):
    alone, together = (cli("analyze", archive, "--json", *jobs) for jobs in ([], ["--jobs", 2]))
    assert (len(alone.json["results"]), alone.status, "1a.h5: damaged" in alone.err) == (6, 2, True)
    assert together == alone


@pytest.mark.campaign
def test_a_cluster_gives_them_too(archive):
    from distributed import LocalCluster

    options = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    with LocalCluster(n_workers=1, threads_per_worker=2, processes=False, **options) as cluster:
        ended = cli("analyze", archive, "--json", "--scheduler", cluster.scheduler_address)
    assert ended == cli("analyze", archive, "--json")


def halve_or_die(number):
    return number // 2 if number != 4 else os._exit(1)


@pytest.mark.skipif(sys.platform != "linux", reason="its work cannot be imported by a spawned process")
def test_a_file_that_kills_its_process_does_not_stop_the_rest(monkeypatch):
    monkeypatch.setattr("threading.active_count", lambda: 1)
    assert list(Workers(jobs=2).map(halve_or_die, range(0, 24, 2))) == [0, 1, None, *range(3, 12)]


@pytest.mark.parametrize("words", [["--jobs", 0], ["--jobs", 2, "--scheduler", "x"], ["--history", "h.pdf"]])
def test_bad_options_are_refused(archive, words):
    assert cli("analyze", archive / "0.h5", *words).status == 2


def test_the_history_page_has_a_plot_and_a_drift_for_each_point(archive):
    ended = cli("analyze", *sorted(archive.glob("?.h5")), "--history", "h.html")
    page = Path("h.html").read_text(encoding="utf-8")
    assert (page.count("<img"), page.count("<h2>SIMULATED: L-100mH-X"), ended.out.count(": drift (")) == (
        2,
        2,
        2,
    )
    assert (
        "no artefact has results from two days" in cli("analyze", archive / "0.h5", "--history", "i.html").err
    )


def test_the_drift_is_each_labs_own_least_squares_line(finished):
    days, values = np.array([0, 100, 250, 365, 700]), np.array([1.0, 1.3, 1.45, 1.8, 2.3])
    first = datetime.date(2020, 1, 1)
    ours = [
        replace(finished[0], date=first + datetime.timedelta(int(day)), value=value, flags=[])
        for day, value in zip(days, values, strict=True)
    ]
    others = [replace(ours[-1], lab="Another", value=9.0), replace(ours[0], flags=["simulated"], value=9.0)]
    others.append(replace(ours[1], run_id="cold", value=9.0))
    ((trend,),) = (history.trends for history in histories([*ours, *others], {"cold": 20.0}))
    line = stats.linregress(days, values)
    assert (trend.drift.per_day, trend.drift.u_per_day) == pytest.approx((line.slope, line.stderr))
    assert trend.k == pytest.approx(3.31, abs=0.005)  # JCGM 100, table G.2
