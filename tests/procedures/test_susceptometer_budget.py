"""Every row of both budgets, against figures that are worked out here.

The sensitivities are central differences of a second solution of the measurement. That one integrates the
magnet's exact field over the body, and finds the height with a bracketing root finder.
"""

import math
from typing import NamedTuple

import numpy as np
import pytest
from metrobench.sim_profiles.benches.magnetic_body import MU_0, Magnet, Ring, lift
from scipy.optimize import brentq

import metrobench
from support.bench import simulated_run

ROOT_3 = math.sqrt(3)
REPEATS = 3

# A weight and a standard that are magnetic enough for the demagnetising factors to count. No two
# uncertainties are alike, so that one in the place of another shows.
SET_UP = {
    "settings.repeats": REPEATS,
    "settings.readings": 1,
    "settings.gauge_blocks": "9 mm",
    "settings.standard_blocks": "5 mm",
    "standards.check_standard": None,
    "instruments.ambient": None,
    "artefact.last_result": None,
    "register.Susceptometer-1.properties.gauge_blocks": {"u": "0.05 %"},
    "register.Chi-standard.properties.dimensions": {"half_width": "0.03 mm"},
    "register.Chi-standard.properties.susceptibility": {"value": "0.2", "u": "0.003"},
    "simulation.values.standard.susceptibility": {"value": "0.2", "u": "0"},
    "simulation.values.weight.susceptibility": {"value": "0.3", "u": "0"},
    "simulation.values.weight.polarization": "7 µT",
    "analysis.reproducibility": {"susceptibility": {"u_rel": "2 %"}, "polarization": {"u": "0.01 µT"}},
}
FROM_REGISTER = {
    "settings.height_from": "register",
    "settings.standard_blocks": None,
    "standards.standard": None,
}
THREE_MAGNETS = {"settings.moment_from": "three-magnets", "settings.other_magnets": ["B", "C"]}
NO_SHAPE = {f"register.Magnet-A.properties.{key}": None for key in ("diameter", "length", "dimensions")}

# The value, and the standard uncertainty or, in a list, the half-width.
WEIGHT = {"d1": 47.96, "l2": 57.68, "l1": 80.13, "d2": 43.03, "d3": 27.5, "l3": 0.96, "d4": 36.85, "d5": 26.8}
ALWAYS = {name: (size / 1e3, [0.02e-3]) for name, size in WEIGHT.items()} | {
    "g": (9.81, [0.0005]),
    "B_EZ": (40e-6, [3e-6]),
    "blocks": (0.009, 4.5e-6),
    "shape": (0, [1]),
    "N_a": (0.4, [0.22]),
    "N_b": (0.23, [0.68]),
    "repeat_M": (0, 1e-8),
}
OF_THE_STANDARD = {
    "chi_s": (0.2, 0.003),
    "blocks_s": (0.005, 2.5e-6),
    "d_s": (0.06, [0.03e-3]),
    "l_s": (0.025, [0.03e-3]),
    "N_a_s": (0.4, [0.22]),
}
OF_THE_SHAPE = {"d_m": (0.005, [0.05e-3]), "l_m": (0.005, [0.05e-3])}
SERIES = {"weight north down": "1", "weight north up": "2"}
SERIES |= {"standard north down": "1_s", "standard north up": "2_s"}
SERIES |= {
    f"magnets {pair[0]} and {pair[1]} {way}": f"_{pair}{way[0]}"
    for pair in ("12", "13", "23")
    for way in ("attracting", "repelling")
}


class ThreeDipoles(NamedTuple):
    """On the axis, with the third-order moment m × q3."""

    moment: float
    q3: float

    def field(self, r, z):
        apart = 5e-5
        share = self.q3 / (6 * apart**2)
        return sum(
            part * self.moment / (4 * math.pi * np.hypot(r, h) ** 5) * np.array([3 * r * h, 2 * h**2 - r**2])
            for part, h in ((share, z - apart), (1 - 2 * share, z), (share, z + apart))
        )


def solve(x):
    def change(series):
        return x[f"dm{series}"] + x[f"e{series}"]

    def magnet_of(moment):
        if "d_m" in x:
            return Magnet(moment, x["d_m"], x["l_m"])
        return ThreeDipoles(moment, x["k_m"] * (moment / 1e6) ** (2 / 3))

    moment = x.get("m")
    if "z" in x:
        pull = {pair: x["g"] * (change(f"_{pair}r") - change(f"_{pair}a")) / 2 for pair in ("12", "13", "23")}
        per_moment, probe = pull["12"] * pull["13"] / pull["23"], Ring(0, 1e-3, -0.866e-3, 0.866e-3)

        def between_two(m):
            """The force between two such magnets has the effect of their shape twice."""
            on_a_dipole = lift([probe], x["z"], magnet_of(m), 0, m / probe.volume)
            return on_a_dipole**2 / (6e-7 * m**2 / x["z"] ** 4)

        moment = brentq(lambda m: between_two(m) - per_moment, 0.05, 0.2, xtol=1e-15)
    magnet, bare = magnet_of(moment), x.get("Z_bare")
    if "chi_s" in x:
        standard, chi = [Ring(0, x["d_s"] / 2, 0, x["l_s"])], x["chi_s"] / (1 + x["N_a_s"] * x["chi_s"])
        force = -x["g"] * (change("1_s") + change("2_s")) / 2
        bare = (
            brentq(lambda z: lift(standard, z, magnet, chi, 0) - force, 0.02, 0.03, xtol=1e-15)
            - x["blocks_s"]
        )

    def on_weight(chi, magnetisation):
        def of(diameter, bottom, top):
            return lift([Ring(0, diameter / 2, bottom, top)], bare + x["blocks"], magnet, chi, magnetisation)

        knob = {size: of(size, x["l2"], x["l1"]) for size in (x["d2"], x["d3"], (x["d2"] + x["d3"]) / 2)}
        wide, narrow, middle = knob.values()

        def steps(count):
            depth = x["l3"] / count
            sizes = x["d4"] + (x["d5"] - x["d4"]) * (np.arange(count) + 0.5) / count
            return sum(of(size, n * depth, (n + 1) * depth) for n, size in enumerate(sizes))

        cone = (4 * steps(4) - steps(2)) / 3  # Richardson
        spread = wide - narrow + of(x["d4"], 0, x["l3"]) - of(x["d5"], 0, x["l3"])
        return of(x["d1"], 0, x["l2"]) + middle - cone + x["shape"] * spread / 2

    effective = -x["g"] * (change("1") + change("2")) / 2 / on_weight(1, 0)
    chi = 1 / (1 / effective - x["N_a"])
    # With the north pole up, a downward polarisation repels.
    downward = x["g"] * (change("2") - change("1")) / 2 / on_weight(0, 1 / MU_0)
    permanent = downward - x["B_EZ"] / (1 / chi + x["N_b"])
    return np.array([chi + x["repeat_chi"], 1e6 * (permanent + x["repeat_M"])])


def weighings(path):
    """By series, the mean of the changes and s/√n."""
    table = metrobench.load(path).readings()
    seconds = (table["time"] - table["time"][0]) / np.timedelta64(1, "s")
    for step, suffix in SERIES.items():
        rows = (np.array(table["step"]) == step) & table["valid"]
        if rows.any():
            levels = zip(
                seconds[rows].reshape(REPEATS, 3), table["value"][rows].reshape(REPEATS, 3), strict=True
            )
            changes = [kg[1] - np.interp(time[1], time[::2], kg[::2]) for time, kg in levels]
            yield suffix, np.mean(changes), np.std(changes, ddof=1) / math.sqrt(REPEATS)


@pytest.mark.parametrize("moment", ["register", "three-magnets"])
@pytest.mark.parametrize("height", ["register", "standard"])
def test_every_row(configs, height, moment):
    overrides, stated = dict(SET_UP), dict(ALWAYS)
    overrides |= (FROM_REGISTER if height == "register" else {}) | (
        THREE_MAGNETS if moment != "register" else {}
    )
    stated |= {"Z_bare": (0.02, 0.08e-3)} if height == "register" else OF_THE_STANDARD
    stated |= {"m": (0.09, 0.0004)} if moment == "register" else {"z": (0.1, 0.1e-3)}
    run = simulated_run(configs / "susceptometer.yaml", overrides)
    for suffix, mean, u in weighings(run.path):
        stated |= {f"dm{suffix}": (mean, u), f"e{suffix}": (0, [0.2e-9])}
    assert_rows(run.results(), stated | OF_THE_SHAPE)
    if (height == "register") == (moment == "register"):
        assert_rows(run.results(NO_SHAPE), stated | {"k_m": (0, [0.24])})


def assert_rows(results, stated):
    x = {name: value for name, (value, _) in stated.items()} | {"repeat_chi": 0}
    values = solve(x)
    stated = stated | {"repeat_chi": (0, 0.02 * values[0])}
    u = {
        name: spread[0] / ROOT_3 if isinstance(spread, list) else spread
        for name, (_, spread) in stated.items()
    }
    slopes = {
        name: (solve(x | {name: x[name] + step / 4}) - solve(x | {name: x[name] - step / 4})) / (step / 2)
        for name, step in u.items()
    }
    for n, result in enumerate(results):
        rows = {row.name: row for row in result.budget}
        assert stated.keys() - rows.keys() == [{"B_EZ", "N_b", "repeat_M"}, {"repeat_chi"}][n]
        assert result.value == pytest.approx(values[n], rel=1e-4)
        for name, row in rows.items():
            assert (row.value, row.u) == pytest.approx((x[name], u[name]), rel=1e-4, abs=0), name
            assert row.distribution == ("rectangular" if isinstance(stated[name][1], list) else "normal"), (
                name
            )
            assert row.dof == (REPEATS - 1 if name.startswith("dm") else math.inf), name
            # The magnet's sizes act through its multipoles alone, of which the model has two.
            close = 0.01 if name in OF_THE_SHAPE else 0.001
            expected = pytest.approx(slopes[name][n], rel=close, abs=1e-9 * result.u / u[name])
            assert row.sensitivity == expected, (result.point, name)
        assert result.u == pytest.approx(math.hypot(*(slopes[name][n] * u[name] for name in rows)), rel=1e-3)


def test_the_demagnetising_factors_follow_the_shape_or_are_stated(configs):
    run = simulated_run(
        configs / "susceptometer-disc.yaml", {"settings.repeats": 2, "standards.check_standard": None}
    )

    def factors(overrides):
        results = run.results({f"artefact.properties.{key}": value for key, value in overrides.items()})
        rows = {row.name: row for row in results[1].budget}
        return pytest.approx([rows["N_a"].value, rows["N_a"].u, rows["N_b"].value, rows["N_b"].u])

    compact, other = [0.4, 0.22 / ROOT_3, 0.23, 0.68 / ROOT_3], [0.4, 0.47 / ROOT_3, 0.23, 0.9 / ROOT_3]
    for height, expected in {21.1: other, 21.2: compact, 127: compact, 128: other}.items():
        assert factors({"height": f"{height} mm"}) == expected, height
    own = {"magnet": {"value": "0.58", "u": "0.01"}, "ambient": {"value": "0.62", "u": "0.02"}}
    assert factors({"demagnetising_factors": own}) == [0.58, 0.01, 0.62, 0.02]
