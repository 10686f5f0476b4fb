"""Each row of the budget, against closed forms and figures that are worked out here from the raw readings."""

import math
import statistics
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, strategies as st
from metrobench.procedures.acdc_transfer.gaps import creep_rates, gap_residue

import metrobench
from metrobench.extend import Estimate
from support.bench import simulated_run

ROOT3 = math.sqrt(3)
SEQUENCE = ["AC", "DC+", "AC", "DC-", "AC"]
COUNT = 5

# Every figure differs from the others, and none is zero.
STATED = {
    "settings.frequencies": ["100 kHz"],
    "settings.repeats": COUNT,
    "settings.readings": 2,
    "settings.match": "1000 µA/A",  # so that no trim parts two sequences
    "register.MJTC-10mA.values.delta.value": "700 µA/A",
    "analysis.voltmeter": "9 nV",
    "analysis.exponent": "0.7 %",
    "analysis.terms.setup.u": "0.43 µA/A",
    "analysis.terms.per_kelvin.half_width": "0.31 µA/A",
    "ambient.temperature.tolerance": "1.3 K",
    "simulation.values.delta.artefact.value": "300 µA/A",
    "simulation.values.frequency_error": {"value": "0.004", "u": 0},
    "simulation.values.artefact.tail": "2 %",
    "simulation.values.artefact.warming": "0",
    "simulation.values.reference.tail": "0.5 %",
    "simulation.values.reference.tail_time": "40 s",
    "simulation.values.switching_gap": "50 ms",
    "simulation.values.gap_difference": {"value": 0.6, "u": 0},
}


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("budget")
    metrobench.init(folder)
    return simulated_run(folder / "acdc-10ma.yaml", STATED, out=folder / "run.h5")


def rows_of(result):
    return {row.name: row for row in result.budget}


def observed(data, which):
    """The three exponents, and each sequence's ln(E_ac/E_dc) and output. The pace is even."""
    (steps,), (point,) = data.finished_steps("exponents"), data.finished_steps("frequency")

    def mean(step, tag, channel=f"{which}.output"):
        return data.readings(channel, step, tag).value.mean()

    exponents, excesses, outputs = [], [], []
    for number in (1, 2, 3):
        volts, amperes = (
            [mean(steps, f"{number}.{n}", c) for n in (1, 2, 3)] for c in (f"{which}.output", "current")
        )
        exponents.append(
            math.log(volts[1] / math.sqrt(volts[0] * volts[2])) / math.log(amperes[1] / amperes[0])
        )
    for number in range(1, COUNT + 1):
        tags = [f"{number}.{place} {name}" for place, name in enumerate(SEQUENCE, 1)]
        tags[0] = f"{number - 1}.5 AC" if number > 1 else tags[0]
        volts = [mean(point, tag) for tag in tags]
        excesses.append(math.log(statistics.geometric_mean(volts[::2]) / statistics.mean(volts[1::2])))
        outputs.append(statistics.mean(volts))
    return exponents, np.array(excesses), statistics.mean(outputs)


def test_every_row(run):
    data, (result,) = run.data, run.results()
    seen = {letter: observed(data, which) for letter, which in (("S", "reference"), ("X", "artefact"))}
    n = {letter: statistics.mean(each[0]) for letter, each in seen.items()}
    x = {letter: each[1] / n[letter] for letter, each in seen.items()}
    ratio = math.exp(x["S"].mean() - x["X"].mean())
    whole = 1e6 * 1.0007 * ratio

    # Neighbours share one of three ac positions: r = (1/9)/(1/3 + 1/2). This is the generalised s.
    matrix = np.eye(COUNT) + 2 / 15 * (np.eye(COUNT, k=1) + np.eye(COUNT, k=-1))
    ratios = np.exp(x["S"] - x["X"])
    ones, residuals = np.ones(COUNT), ratios - ratios.mean()
    variance = residuals @ np.linalg.solve(matrix, residuals) / (COUNT - 1)

    expected = {  # value, u, sensitivity
        "MJTC-10mA": (700, 0.9, ratio),
        "type_A": (0, 1e6 * math.sqrt(variance * (ones @ matrix @ ones)) / COUNT, 1),
        "setup": (0, 0.43, 1),
        "connectors": (0, 0.8 / ROOT3, 1),
        "level": (0, 0.2 / ROOT3, 1),
        "temperature": (0, 0.31 / ROOT3 * 1.3 / ROOT3, 1),
        "frequency": (0, 0.05 / ROOT3 * 0.4, 1),
    }
    for letter, sign in (("S", 1), ("X", -1)):
        exponents, excesses, volts = seen[letter]
        over_dc, u_n = (
            math.exp(excesses.mean()),
            math.hypot(statistics.stdev(exponents), 0.007 * n[letter]) / ROOT3,
        )
        expected |= {
            f"R_{letter}": (over_dc, 0, sign * whole / n[letter] / over_dc),
            f"n_{letter}": (n[letter], u_n, -sign * whole * x[letter].mean() / n[letter]),
            f"E_{letter}": (volts, 0, 0),
            f"dE_{letter}": (0, 9e-9 / ROOT3, sign * whole / n[letter] / over_dc / volts),
        }

    rows = rows_of(result)
    residue = rows.pop("gap_residue")
    assert rows.keys() == expected.keys()
    for name, row in rows.items():
        # The pace is even to a few ms, which the fit knows and the plain means do not.
        tolerance = 1e-3 if name == "type_A" else 2e-5
        assert (row.value, row.u, row.sensitivity) == pytest.approx(
            expected[name], rel=tolerance, abs=1e-15
        ), name
    assert (rows["type_A"].dof, residue.sensitivity) == (COUNT - 1, 1)
    assert rows["n_X"].dof == pytest.approx(
        2 * (3 * expected["n_X"][1] ** 2 / statistics.variance(seen["X"][0])) ** 2
    )
    assert result.value == pytest.approx(whole - 1e6 + residue.value, abs=0.002)
    assert result.u == pytest.approx(
        math.hypot(residue.u, *(u * c for _, u, c in expected.values())), rel=1e-4
    )


def test_the_air_counts_where_it_is_further_from_nominal_than_its_limits_allow(run):
    cold = simulated_run(
        run.path.with_name("acdc-10ma.yaml"),
        STATED
        | {
            "settings.repeats": 2,
            "simulation.values.room": {
                "temperature": "20.5 °C",
                "temperature_swing": "0 K",
                "humidity": "45 %",
                "humidity_swing": "0 %",
                "period": "25 min",
            },
            "instruments.counter": None,
        },
    )
    rows = rows_of(cold.results()[0])
    assert rows["temperature"].u == pytest.approx(0.31 / ROOT3 * 2.5, rel=0.02)
    assert rows["frequency"].u == pytest.approx(0.05 / ROOT3 * 1 / ROOT3)


def test_the_gaps_residue_against_the_benchs_tails(run):
    """A tail of size a and time τ keeps a·(g/τ)·exp(−t/τ) of a gap g. The gaps alternate, a turn apart."""
    (point,) = run.data.finished_steps("frequency")
    wait = run.data.outcome(point)["wait"]

    def left(size, seconds, n):
        return (
            1e6
            * size
            / n
            * 0.030
            / seconds
            * math.exp(-(wait + 0.25) / seconds)
            / (1 + math.exp(-(wait + 1) / seconds))
        )

    artefact, reference = left(0.02, 20, 1.82), left(0.005, 40, 1.99)
    row = rows_of(run.results()[0])["gap_residue"]
    # The simulated voltmeter reads at the start of its 0.5 s, and the analysis takes the middle.
    late = math.exp(0.25 / 2)
    assert row.value == pytest.approx(late * (reference - artefact), rel=0.08)
    assert row.u == pytest.approx(late * math.hypot(reference, artefact) / 4, rel=0.08)


def test_the_gaps_residue_in_closed_form():
    creep = {"reference": 3e-5, "artefact": -4e-5}
    measured, unseen = gap_residue(0.05, 0.07, creep), gap_residue(math.nan, math.nan, creep)
    assert (measured.value, measured.u) == pytest.approx((-0.02 * 70, 0.02 * 50 / 4))
    assert (unseen.value, unseen.u) == pytest.approx((0, 0.05 * 70 / ROOT3))


@given(st.floats(-0.05, 0.05), st.floats(15, 600), st.floats(1, 2))
def test_the_creep_of_any_one_tail_is_found_from_a_step(size, seconds, n):
    times = [20, 28, 53, 78]

    def readings(channel, step, tag=None):
        if channel == "current":
            return SimpleNamespace(value=[0.01, 0.009])
        time = np.array([times[int(tag[-1])]])
        return SimpleNamespace(time=time, value=np.exp(size * 0.19 * np.exp(-time / seconds)))

    found = creep_rates(
        SimpleNamespace(readings=readings), None, dict.fromkeys(("reference", "artefact"), Estimate(n))
    )
    series = sum((-1) ** k * math.exp(-(24 + 25 * k) / seconds) for k in range(2000))
    assert found["artefact"] == pytest.approx(size / n / seconds * series, rel=0.015, abs=1e-12)
