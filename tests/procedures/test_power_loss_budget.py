"""Every row of every budget, against figures that are worked out here from the raw data."""

import math
from statistics import fmean, stdev
from types import SimpleNamespace

import numpy as np
import pytest

from support.bench import simulated_run
from support.power_loss import UNWIPED, bench, exact, extra
from support.slips import CONFIGS

ROOT3, F_SINE = math.sqrt(3), math.pi / math.sqrt(8)
GAIN_U, GAIN_I, SPREAD, EDDY, ALPHA, TAU = 0.012, -0.023, 0.0007, 0.31, -0.004, 200.0
AT_60_HZ = {"voltage": (0.0012, 0.00024), "current": (-0.0018, 0.00036)}  # a tenth of the way to 150 Hz
FREQUENCY, REPEATS, SHUNT, SKEW, INPUT = 60, 4, 0.25, 1.5e-6, 2e4


def rows_from_50_to_150_hz(gain, u):
    factors = {"1 Hz": 0, "50 Hz": 0.5, "150 Hz": 5.5, "400 Hz": 5.5}
    return [{"frequency": f, "gain": {"value": by * gain, "u": by * u}} for f, by in factors.items()]


def measured(example, folder):
    """No input is zero, one, or equal to another."""
    tester = {
        "voltage_gain": {"value": GAIN_U, "u": 0.0011},
        "current_gain": {"value": GAIN_I, "half_width": 0.0029},
        "skew": {"value": "0 s" if "wattmeter" in example else f"{SKEW} s", "u": "0.37 µs"},
        "input_resistance": f"{INPUT} ohm",
        "range_spread": {"u": SPREAD},
        **{f"{name}_response": rows_from_50_to_150_hz(*gain) for name, gain in AT_60_HZ.items()},
    }
    if "wattmeter" not in example:
        tester["shunt"] = {"value": f"{SHUNT} ohm", "u": "0.13 mohm"}
    overrides = UNWIPED | {
        f"register.{'Wattmeter' if 'wattmeter' in example else 'Sampler'}.properties": tester,
        "settings.repeats": REPEATS,
        "settings.tolerance": "1 %",
        "settings.distortion": "1 %",
        "settings.points": {"frequency": "60 Hz", "polarisation": "1.4 T", "field": "200 A/m"},
        "artefact.properties.cooling_time": f"{TAU} s",
        "analysis.reproducibility": {"u": "0.17 %"},
        "analysis.eddy_share": {"value": EDDY, "half_width": 0.2},
        "analysis.temperature_coefficient": {"value": "-0.4 %/K", "u": "0.05 %/K"},
    }
    overrides |= exact(tester__shunt=f"{SHUNT} ohm", tester__voltage_gain=GAIN_U, tester__current_gain=GAIN_I)
    overrides |= bench(tester__input_resistance=f"{INPUT} ohm")
    if "wattmeter" in example:
        overrides |= exact(windings__area="15 mm^2")
    run = simulated_run(CONFIGS / f"{example}.yaml", overrides, out=folder / "run.h5")
    ring = example == "ring"
    return SimpleNamespace(
        data=run.data,
        results={each.point[0]: each for each in run.results()},
        reprocess=run.results,
        observed={},
        ring=ring,
        sampled="wattmeter" not in example,
        n1=120 if ring else 700,
        n2=100 if ring else 700,
        winding={"ring": 0.9, "epstein": 2.5, "epstein-wattmeter": 3}[example],
        mass=0.2393 if ring else 0.548,
        path=math.pi * 0.0575 if ring else 0.94,
        steel_length=math.pi * 0.0575 if ring else 4 * 0.28,
    )


@pytest.fixture(
    scope="module",
    params=[
        pytest.param(name, marks=pytest.mark.xdist_group(f"{name} budget"))
        for name in ("epstein", "epstein-wattmeter", "ring")
    ],
)
def case(request, tmp_path_factory):
    return measured(request.param, tmp_path_factory.mktemp("budget"))


def phasors(record, frequency):
    """By least squares over two periods, where the product interpolates and transforms."""
    angles = math.tau * frequency * record.interval * np.arange(len(record.values))
    waves = np.exp(1j * np.outer(angles[angles < 2 * math.tau], np.arange(121)))
    basis = np.hstack([waves.real, -waves.imag[:, 1:]])
    fitted = np.linalg.solve(basis.T @ basis, basis.T @ record.values[: len(basis)])
    return fitted[1:121] + 1j * fitted[121:]


def channels(case, step, tag, frequency, share=1.0):
    """`share` is the frequency response over that at 60 Hz."""
    rate = 1j * math.tau * frequency * np.arange(1, 121)
    per_volt = 1 / (1 + GAIN_U) / (1 + share * AT_60_HZ["voltage"][0])
    per_ampere = np.exp(rate * SKEW) / SHUNT / (1 + GAIN_I) / (1 + share * AT_60_HZ["current"][0])
    for u, i in zip(
        *(case.data.waveforms_of(name, step, tag) for name in ("secondary", "shunt")), strict=True
    ):
        yield rate, phasors(u, frequency) * per_volt, phasors(i, frequency) * per_ampere


def air_flux(case):
    """What is taken off, and the uncertainty that is left."""
    if case.ring:
        per_area = 4e-7 * math.pi * 120 * 100 / case.path
        return 230e-6 * per_area, 30e-6 * per_area / ROOT3
    (step,) = case.data.finished_steps("air_flux")
    if not case.sampled:
        volts, amperes = (case.data.readings(f"{name}_rms", step).value for name in ("voltage", "current"))
        return 0.0, fmean(volts / amperes) / (math.tau * 400) / ROOT3
    found = [(u[0] / i[0] / rate[0]).real for rate, u, i in channels(case, step, "empty", 400, 5.5)]
    return fmean(found), math.sqrt((0.02 * fmean(found)) ** 2 / 3 + stdev(found) ** 2 / REPEATS)


def sampled(case, step, tag):
    mutual, in_time = (
        air_flux(case)[0],
        np.exp(1j * np.outer(np.arange(2048) * math.tau / 2048, range(1, 121))),
    )
    for rate, u, i in channels(case, step, tag, FREQUENCY):
        e = (u - mutual * rate * i) * (1 + case.winding / INPUT)
        i = i - case.n2 / case.n1 * e / (INPUT + case.winding)
        flux, emf, current, slope = ((in_time @ each).real for each in (e / rate, e, i, i * rate))
        yield {
            "Psi": np.ptp(flux) / 2,
            "I_p": np.ptp(current) / 2,
            "W": np.mean(emf * current),
            "E_rms": emf.std(),
            "I_rms": current.std(),
            "F": emf.std() / np.abs(emf).mean(),
            "tan_phi": np.mean(emf * slope) / np.mean(emf * current) / (math.tau * FREQUENCY),
            "D": np.linalg.norm(e[1:]) / abs(e[0]),
        }


def read(case, step, tag):
    names = ("voltage_rms", "voltage_mean", "current_rms", "current_peak", "power")
    k_u, k_i = (
        1 / (1 + GAIN_U) / (1 + AT_60_HZ["voltage"][0]),
        1 / (1 + GAIN_I) / (1 + AT_60_HZ["current"][0]),
    )
    for row in zip(*(case.data.readings(name, step, tag).value for name in names), strict=True):
        u, mean, i, peak, p = np.array(row) * [k_u, k_u, k_i, k_i, k_u * k_i]
        net, magnetising = p - u**2 / INPUT, math.sqrt(i**2 - 2 * p / INPUT + (u / INPUT) ** 2)
        loaded = 1 + case.winding / INPUT
        yield {
            "Psi": loaded * mean / (4 * FREQUENCY),
            "I_p": peak,
            "W": loaded * net,
            "E_rms": loaded * u,
            "I_rms": magnetising,
            "F": u / mean,
            "tan_phi": math.tan(math.acos(net / (u * magnetising))),
            "D": math.nan,
        }


def warming(case, step):
    """Each interval's heat, less what it has lost by the last repeat."""
    watts, last = (
        case.data.readings("dissipation"),
        case.data.readings("dissipation", step, "at").time[-1],
    )
    kept = np.diff(np.exp((np.minimum(watts.time, last) - last) / TAU)) * TAU
    return float(kept @ np.maximum(0, watts.value[1:])) / (460 * case.mass * case.path / case.steel_length)


def expected_budget(case, quantity):
    """The value, and for each input its value, its u and d ln(result)/d input."""
    step = case.data.finished_steps("level")[quantity == "J"]
    if step.name not in case.observed:
        observe = sampled if case.sampled else read
        case.observed[step.name] = [list(observe(case, step, tag)) for tag in ("at", "below")]
    at, below = case.observed[step.name]
    for each in (*at, *below):
        each["VA"] = each["E_rms"] * each["I_rms"]
    x = {name: fmean(each[name] for each in at) for name in below[0]}
    y, level = {"P": ("W", "Psi"), "S": ("VA", "Psi"), "J": ("Psi", "I_p"), "H": ("I_p", "Psi")}[quantity]
    n = np.polyfit(*([math.log(each[key] / x[key]) for each in (x, *below)] for key in (level, y)), 2)[1]
    at_one_level = [each[y] / each[level] ** n for each in at]
    rise, w = warming(case, step), 1 if quantity == "P" else (x["W"] / x["VA"]) ** 2
    warm = 1 + ALPHA * rise * w
    J = x["Psi"] * case.steel_length * 7650 / (case.n2 * case.mass)
    H = case.n1 * x["I_p"] / case.path / warm
    per_kg = case.n1 / case.n2 * case.steel_length / (case.mass * case.path) / warm
    excess = (x["F"] / F_SINE) ** 2 - 1
    form = 1 + EDDY * excess
    carried, target = (200 / H, 200) if quantity == "J" else (1.4 / J, 1.4)
    value = {"P": per_kg * x["W"] / form, "S": per_kg * x["VA"], "J": J, "H": H}[quantity] * carried**n

    def through(J=0.0, H=0.0, power=0.0):
        return {"J": J - n * H, "H": H - n * J}.get(quantity, power - n * J)

    voltage, current = through(J=-1, power=-1), through(H=-1, power=-1)
    error = abs(x["F"] / F_SINE - 1)
    distortion, apparent = (x["D"], 2 * x["D"]) if case.sampled else (10 * error, 3 * error)
    field = distortion * x["W"] / x["VA"]
    shape = {"P": distortion**2, "S": apparent, "J": field * n, "H": field}[quantity]
    volts, second = (case.data.readings(f"{name}_range", step, "at").value[-1] for name in AT_60_HZ)
    rows = {
        "g_u": (0, 0.0011, voltage),
        "g_i": (0, 0.0029 / ROOT3, current),
        f"g_u_{volts:g}V".replace(".", "_"): (0, SPREAD, voltage),
        f"g_i_{second:g}{'V' if case.sampled else 'A'}".replace(".", "_"): (0, SPREAD, current),
        "g_u_60Hz": (0, AT_60_HZ["voltage"][1], voltage),
        "g_i_60Hz": (0, AT_60_HZ["current"][1], current),
        "dR": (0, 0.13e-3 / SHUNT if case.sampled else 0, current),
        "reproducibility": (0, 0.0017, -current),
        "dM": (0, air_flux(case)[1], through(J=-x["I_p"] / x["Psi"])),
        "m": (case.mass, 1e-4 / ROOT3, through(J=-1, power=-1) / case.mass),
        "rho": (7650, 5 / ROOT3, through(J=1) / 7650),
        "N1": (case.n1, 0, through(H=1, power=1) / case.n1),
        "N2": (case.n2, 0, through(J=-1, power=-1) / case.n2),
        "alpha": (ALPHA, 0.0005, current * rise * w / warm),
        "dT": (rise, 0.5 * rise / ROOT3, current * ALPHA * w / warm),
        "w": (w, 0, current * ALPHA * rise / warm),
        "s" if quantity == "J" else f"n_{quantity}": (n, 0.3 * n / ROOT3, math.log(carried)),
        "H_set" if quantity == "J" else "J_set": (target, 0, n / target),
        f"shape_{quantity}": (0, shape / ROOT3, 1),
        f"type_A_{quantity}": (0, stdev(at_one_level) / fmean(at_one_level) / math.sqrt(REPEATS), 1),
        "Psi": (x["Psi"], 0, through(J=1) / x["Psi"]),
        "I_p": (x["I_p"], 0, through(H=1) / x["I_p"]),
    }
    if case.ring:
        rows |= {
            name: (size, 1e-4 / ROOT3, through(J=1, H=-1) / 0.115)
            for name, size in (("D", 0.065), ("d", 0.05))
        }
    else:
        rows["l"] = (0.28, 2e-4 / ROOT3, through(J=1, power=1) / 0.28)
    if quantity == "S":
        rows |= {name: (x[name], 0, 1 / x[name]) for name in ("E_rms", "I_rms")}
    if quantity == "P":
        per_f = 2 * EDDY * (1 + excess) / form
        rows |= {
            "dt": (0, 0.37e-6, x["tan_phi"] * math.tau * FREQUENCY),
            "e": (EDDY, 0.2 / ROOT3, -excess / form),
            "F": (x["F"], 0, -per_f / x["F"]),
            "F_sine": (F_SINE, 0, per_f / F_SINE),
            "W": (x["W"], 0, 1 / x["W"]),
            "tan_phi": (x["tan_phi"], 0, 0),
            "omega": (math.tau * FREQUENCY, 0, 0),
        }
    return SimpleNamespace(value=value, rows=rows, at=at, J=J, H=H)


def tolerance(case, name):
    """The two ways of finding harmonics weigh a record's noise a little differently."""
    if not case.sampled:
        return 1e-6
    return 0.05 if name.startswith("type_A") else 0.01 if name in ("e", "n_P", "n_S", "s") else 0.002


@pytest.mark.parametrize("quantity", "PSJ")
def test_every_row(case, quantity):
    result, expected = case.results[quantity], expected_budget(case, quantity)
    assert result.value == pytest.approx(expected.value, rel=3e-5)
    assert {row.name for row in result.budget} == set(expected.rows)
    for row in result.budget:
        value, u, relative = expected.rows[row.name]
        found, wanted = (row.value, row.u, row.sensitivity), (value, u, relative * expected.value)
        assert found == pytest.approx(wanted, rel=tolerance(case, row.name), abs=1e-20), row.name
        assert row.dof == REPEATS - 1 if row.name.startswith("type_A") else row.dof > 1e6, row.name


def test_the_peaks_have_uncertainties(case):
    result, expected = case.results["P"], expected_budget(case, "H")
    u = {name: row[1] for name, row in expected.rows.items()}
    at_level = math.hypot(*(u * relative for _, u, relative in expected.rows.values()))
    assert extra(result, "H_at_level")[1:3] == pytest.approx(
        (expected.value, at_level * expected.value), rel=3e-3
    )

    def scatter(name):
        return stdev(each[name] for each in expected.at) / expected.rows[name][0] / math.sqrt(REPEATS)

    length = math.sqrt(2) * u["D"] / 0.115 if case.ring else u["l"] / 0.28
    air = u["dM"] * expected.rows["I_p"][0] / expected.rows["Psi"][0]
    of_J = [0.0011, SPREAD, u["g_u_60Hz"], air, u["m"] / case.mass, u["rho"] / 7650, length, scatter("Psi")]
    heat = [expected.rows[name][1] * expected.rows[name][2] for name in ("alpha", "dT")]
    of_H = [u["g_i"], SPREAD, u["g_i_60Hz"], u["dR"], 0.0017, *heat, length * case.ring, scatter("I_p")]
    assert extra(result, "J_peak").u == pytest.approx(math.hypot(*of_J) * expected.J, rel=1e-3)
    assert extra(result, "H_peak").u == pytest.approx(math.hypot(*of_H) * expected.H, rel=1e-3)


def test_a_stated_area_and_path_take_the_place_of_the_computed_ones(case):
    area = case.mass / case.steel_length / 7650
    stated = {"area": {"value": f"{area} m^2", "u": "0.21 %"}}
    if case.ring:
        stated |= {"path_length": {"value": f"{case.path} m", "u": "0.33 mm"}}
        stated |= dict.fromkeys(("outer_diameter", "inner_diameter"))
    P, _, J = case.reprocess({f"artefact.properties.{key}": value for key, value in stated.items()})
    of_P, of_J = ({row.name: row for row in each.budget} for each in (P, J))
    assert "rho" not in of_P | of_J
    assert of_P["A"].contribution == pytest.approx(0.0021 * of_P["n_P"].value * P.value)
    assert of_P["m"].sensitivity == pytest.approx(-P.value / case.mass)
    assert of_J["A"].contribution == pytest.approx(-0.0021 * J.value)
    if case.ring:
        assert of_J["l_m"].contribution == pytest.approx(of_J["s"].value * J.value * 0.33e-3 / case.path)
