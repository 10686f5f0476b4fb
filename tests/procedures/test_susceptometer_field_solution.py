"""The simulated susceptometer's table, against closed forms, against its solver, and against the budget."""

import math
from itertools import product

import numpy as np
import pytest
from metrobench.procedures.susceptometer.apparatus import COMPACT, DEMAGNETISING
from metrobench.sim_profiles.benches.magnetic_body import Magnet, Ring, demagnetising_factors, lift
from scipy.special import ellipe, ellipk

from support.bench import simulated_run


def of_cylinder(radius, aspect, chi):
    return demagnetising_factors([Ring(0, radius, 0, 2 * radius * aspect)], 1, chi)


@pytest.mark.parametrize("chi", [0.004, 0.84, 5])
def test_a_half_space_pulls_as_the_magnets_image_does(chi):
    assert of_cylinder(50, 1, chi)[0] == pytest.approx(0.5, abs=0.01)


@pytest.mark.parametrize("aspect", [0.2, 0.5, 1])
def test_a_small_cylinder_has_the_factor_of_a_uniform_field(aspect):
    """It is one less Nagaoka's coefficient, of a solenoid of the same shape."""
    m = 1 / (1 + aspect**2)
    k, e = ellipk(m), ellipe(m)
    nagaoka = 4 / (3 * math.pi * math.sqrt(1 - m)) * ((1 - m) / m * (k - e) + e - math.sqrt(m))
    assert of_cylinder(1 / 16, aspect, 0.01)[1] == pytest.approx(1 - nagaoka, abs=0.006)


def test_the_budget_reaches_every_factor_of_the_field_solution():
    """For a diameter of up to 5 Z0, a height from 1/16 to 8 diameters, and χ up to 1."""
    aspects = [*np.geomspace(1 / 16, 8, 8), *COMPACT]
    for radius, aspect, chi in product(np.geomspace(1 / 16, 2.5, 6), aspects, (0.01, 1)):
        for solved, (_, constant, widths) in zip(
            of_cylinder(radius, aspect, chi), DEMAGNETISING.values(), strict=True
        ):
            assert abs(solved - constant) <= widths[0 if COMPACT[0] <= aspect <= COMPACT[1] else 1]


@pytest.mark.parametrize(("stated", "factor"), [(None, 0.5), (["0.2", "0.23"], 0.2)])
def test_the_bench_takes_the_solved_factors_unless_it_is_given_others(configs, stated, factor):
    block = {"diameter": "400 mm", "height": "300 mm", "susceptibility.value": "0.84"}
    values = {f"weight.{key}": value for key, value in block.items()} | {"demagnetising_factors": stated}
    overrides = {f"simulation.values.{key}": value for key, value in values.items()}
    run = simulated_run(
        configs / "susceptometer-disc.yaml",
        overrides | {"settings.repeats": 2, "standards.check_standard": None},
    )
    bench = run.simulation.bench
    force = -9.81 * sum(event["outcome"] for event in run.events if event["type"] == "checkpoint") / 2
    on_image = 3e-7 * bench.moments[0] ** 2 / 16 / (bench.height + 0.023) ** 4
    assert force == pytest.approx(on_image * 0.84 / (1 + factor * 0.84), rel=0.01)


@pytest.mark.campaign
@pytest.mark.parametrize(("radius", "aspect"), [(0.25, 0.5), (1, 1), (4, 0.125)])
def test_the_table_is_what_its_script_gives(radius, aspect):
    from support import field_solution

    tabled = [of_cylinder(radius, aspect, chi) for chi in field_solution.SUSCEPTIBILITIES]
    assert np.array(tabled) == pytest.approx(field_solution.demagnetising_factors(radius, aspect), abs=1e-4)


@pytest.mark.campaign
@pytest.mark.parametrize(("chi", "within"), [(0.004, 2e-4), (0.8, 0.025)])
@pytest.mark.parametrize(
    ("millimetres", "height"),
    [
        ([(16, 23.98, 0, 0.96), (0, 23.98, 0.96, 57.68), (0, 17.6, 57.68, 80.13)], 0.027),
        ([(1.55, 2.95, 0, 0.15), (0, 2.95, 0.15, 7.62), (0, 2.1, 7.62, 10.78)], 0.02),
    ],
    ids=["1 kg", "2 g"],
)
def test_a_knob_weight_over_a_real_magnet_pulls_as_the_solver_says(millimetres, height, chi, within):
    import magpylib

    from support import field_solution

    body, magnet = [Ring(*np.array(part) / 1e3) for part in millimetres], Magnet(0.09, 0.006, 0.003)
    magnetisation = 0.09 / (math.pi * 0.003**2 * 0.003)
    source = magpylib.magnet.Cylinder(magnetization=(0, 0, magnetisation), dimension=(0.006, 0.003))
    near, far = demagnetising_factors(body, height, chi)
    simulated = [
        lift(body, height, magnet, chi / (1 + near * chi), 0),
        lift(body, height, magnet, 0, chi / (1 + far * chi)),
    ]
    assert simulated == pytest.approx(field_solution.forces(body, height, source, [chi])[0], rel=within)
