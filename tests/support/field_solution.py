"""The force on a body of revolution in a magnet's field, by finite elements, to all orders in χ.

From `tests`, this writes the table of the simulated susceptometer:

    python -m support.field_solution
"""

from itertools import pairwise, product
from pathlib import Path

import magpylib
import numpy as np
import skfem
from skfem.helpers import dot, grad

TABLE = Path(__file__).parents[2] / "sim_profiles" / "benches" / "demagnetising.csv"
RADII = 2.0 ** np.arange(-4, 4.5, 0.5)  # over the height of the body's base above the magnet
ASPECTS = 2.0 ** np.arange(-4, 3.5, 0.5)  # the body's height over its diameter
SUSCEPTIBILITIES = (0.01, 1, 10)
MU_0 = 4e-7 * np.pi


def field_of(magnet):
    """For a magpylib source at the origin: the radial and the vertical H at r and z."""

    def field(r, z):
        points = np.stack([r.ravel(), np.zeros(r.size), z.ravel()], axis=1)
        return magnet.getH(points).T[::2].reshape(2, *r.shape)

    return field


def forces(rings, height, magnet, susceptibilities, cells=5):
    """The upward force on the magnet, in newtons, for each susceptibility.

    Args:
        rings: The body's parts: inner and outer radius, bottom and top, from its base.
        height: Of the base above the magnet.

    Returns:
        For each, the force of what the magnet induces, and that of what 1 A/m upward induces. A
        susceptibility of 0 gives their limits divided by χ.
    """
    rings = np.array(rings) + np.array([0, 0, height, height])
    far = 200 * max(rings[:, 1].max(), rings[:, 3].max() - height)
    finest = min(height, rings[:, 1].max(), rings[:, 3].max() - height) / 10 / cells
    radii = _graded([0, *rings[:, :2].ravel(), far], finest, cells, open_below=False)
    heights = _graded([height - far, *rings[:, 2:].ravel(), height + far], finest, cells, open_below=True)
    mesh = skfem.MeshQuad.init_tensor(radii, heights)
    r, z = mesh.p[:, mesh.t].mean(axis=1)
    inside = np.any([(a < r) & (r < b) & (c < z) & (z < d) for a, b, c, d in rings], axis=0)
    space = skfem.Basis(mesh, skfem.ElementQuad2(), intorder=4)
    body = skfem.Basis(mesh, skfem.ElementQuad2(), intorder=6, elements=np.flatnonzero(inside))

    r, z = body.global_coordinates()
    field, step = field_of(magnet), 1e-4 * height
    applied, slope = field(r, z), (field(r, z + step) - field(r, z - step)) / (2 * step)
    uniform = np.stack([np.zeros_like(r), np.ones_like(r)])

    # The body's own field is −grad ψ, with div((1 + χ) grad ψ) = div(χ H) and ψ = 0 far away.
    stiffness = skfem.BilinearForm(lambda u, v, w: dot(grad(u), grad(v)) * w.x[0])
    source = skfem.LinearForm(lambda v, w: dot(w.H, grad(v)) * w.x[0])
    of_space, of_body = stiffness.assemble(space), stiffness.assemble(body)
    edge = space.get_dofs(lambda x: (x[0] == radii[-1]) | (x[1] == heights[0]) | (x[1] == heights[-1]))

    def lift(chi, H):
        system = skfem.condense(of_space + chi * of_body, chi * source.assemble(body, H=H), D=edge)
        within = H - body.interpolate(skfem.solve(*system)).grad if chi else H
        return -MU_0 * (chi or 1) * np.sum(dot(within, slope) * 2 * np.pi * r * body.dx)

    return np.array([[lift(chi, applied), lift(chi, uniform)] for chi in susceptibilities])


def _graded(edges, finest, cells, open_below):
    """Nodes whose spacing grows with the distance from the body's edges, where the field is singular."""
    edges, nodes = np.unique(edges), []

    def away(length):
        count = int(np.ceil(cells / 3 * np.log(1 + length / finest)))
        return np.geomspace(finest, finest + length, count + 1)[1:-1] - finest

    for low, high in pairwise(edges):
        if high == edges[-1]:
            nodes += [*(low + away(high - low))]
        elif low == edges[0] and open_below:
            nodes += [*(high - away(high - low))]
        else:
            nodes += [*(low + away((high - low) / 2)), (low + high) / 2, *(high - away((high - low) / 2))]
    return np.sort([*edges, *nodes])


def demagnetising_factors(radius, aspect, susceptibilities=SUSCEPTIBILITIES, cells=4):
    """Of a cylinder at the height 1 above a dipole: the N for which each force goes as χ/(1 + N χ)."""
    dipole = magpylib.misc.Dipole(moment=(0, 0, 1))
    weak, *found = forces([(0, radius, 0, 2 * radius * aspect)], 1, dipole, (0, *susceptibilities), cells)
    return np.array([weak / force - 1 / chi for chi, force in zip(susceptibilities, found, strict=True)])


if __name__ == "__main__":
    with TABLE.open("w", encoding="utf-8", newline="\n") as table:
        print("# Made by tests/support/field_solution.py, with scikit-fem and magpylib.", file=table)
        print(
            "# radius/Z0, height/diameter, susceptibility, N for the magnet, N for a uniform field",
            file=table,
        )
        for radius, aspect in product(RADII, ASPECTS):
            for chi, factors in zip(SUSCEPTIBILITIES, demagnetising_factors(radius, aspect), strict=True):
                print(f"{radius:.6g},{aspect:.6g},{chi:g},{factors[0]:.4f},{factors[1]:.4f}", file=table)
