import math

import numpy as np
import pytest

from metrobench import InputError
from support.comparisons import compared, table_of, written

OURS = "lab,value,u\nA,10.0,0.3\nB,10.4,0.4\nC,11.0,0.5\n"


def linked(found):
    return {row.lab: (row.D, row.U_D / 2) for row in found.linked}


def offset_link(**more):
    table = written("earlier.csv", "Laboratory;D;U(D)\nA;0,5;0,2\nB;0,7;0,4\nZ;-1;1\n")
    return {"by": "offset", "to": "K1", "results": table, "labs": ["A"], **more}


def test_one_linking_lab_passes_on_its_difference():
    """Our own reference value cancels."""
    found = compared(OURS, link=offset_link())
    assert linked(found)["C"] == pytest.approx((1.5, math.sqrt(0.25 + 0.09 + 0.01)))
    assert linked(found)["A"] == (0.5, 0.1)


def test_lasting_errors_cancel_between_the_rounds():
    link = offset_link(labs=["A", "B"], U_ref="0.1", reproducibility={"A": 0.1, "B": 0.2})
    through = 0.8 * (0.5 - 10.0) + 0.2 * (0.7 - 10.4)
    expected = 11 + through, math.sqrt(0.25 + 2 / (1 / 0.01 + 1 / 0.04) + 0.05**2)
    assert linked(compared(OURS, link=link))["C"] == pytest.approx(expected)
    with pytest.raises(InputError, match=r"link\.U_ref: is missing"):
        compared(OURS, link=offset_link(labs=["A", "B"]))


def test_two_independent_links_scatter_as_stated():
    """The estimator is linear, so its variance follows from its response to each of the seven results."""
    u_ours, u_theirs = np.array([0.3, 0.4, 0.5]), np.array([0.2, 0.35, 0.3, 0.25])

    def of_third(errors):
        weights = u_theirs**-2 / np.sum(u_theirs**-2)
        u_ref, deviations = np.sum(u_theirs**-2) ** -0.5, errors[3:] - weights @ errors[3:]
        rows = (f"L{n},{deviations[n]:.15f},{math.sqrt(u_theirs[n] ** 2 - u_ref**2)}\n" for n in (0, 1))
        table = written("earlier.csv", "lab,D,u_D\n" + "".join(rows))
        link = {"by": "offset", "to": "K1", "results": table, "labs": ["L0", "L1"], "U_ref": 2 * u_ref}
        return linked(compared(table_of(errors[:3], u_ours), link=link))["L2"]

    responses = [of_third(row)[0] for row in np.diag([*u_ours, *u_theirs])]
    assert of_third(np.zeros(7)) == pytest.approx((0, math.hypot(*responses)))


def test_artefacts_combine_with_their_correlation():
    table = "artefact,lab,value,u,unit\n1,P,5,0.3,mH\n1,A,6,0.4,mH\n"
    table += "2,P,7000,300,µH\n2,A,9000,400,µH\n2,B,7100,400,µH\n"
    for r, u in ((1, 0.5), (0, 0.5 / math.sqrt(2))):
        rows = compared(table, "pilot", pilot="P", combine=[1, 2], artefact_correlation=r).combined
        assert [(row.D, row.U_D / 2) for row in rows[1:]] == [
            pytest.approx((1.5, u)),
            pytest.approx((0.1, 0.5)),
        ]


def ratio_link(table, **more):
    return {"by": "ratio", "to": "K1", "results": written("earlier.csv", table), "labs": ["A", "B"], **more}


def test_a_ratio_by_the_formula_of_euromet_em_m_k1():
    ours = "lab,value,u\nA,1.000,1%\nB,1.010,2%\nC,1.020,2%\n"
    link = ratio_link("lab,value,u\nA,2.000,1%\nB,2.040,2%\nZ,2.010,1%\n")
    found = compared(ours, link=link, conventions__ratio_link="deviations")
    ratios, weights = np.array([2, 2.04 / 1.01]), np.array([2 / 3, 1 / 3])
    ratio = weights @ ratios

    def apart(values, relative):
        whole = np.average(values, weights=(np.array(values) * relative) ** -2.0)
        return np.average(values[:2], weights=[4, 1]) / whole - 1

    spread = math.hypot(
        apart([1, 1.01, 1.02], [1, 2, 2]),
        apart([2, 2.04, 2.01], [1, 2, 1]),
        *(weights * (ratios / ratio - 1)),
    )
    assert (found.links[0].value, found.links[0].U) == pytest.approx((ratio, 2 * spread * ratio))
    assert found.links[0].transferred["C"] == pytest.approx(1.02 * ratio)


def test_a_ratio_with_its_uncertainties_propagated():
    link = ratio_link("lab,value,u\nA,2.0,0.02\nZ,2.0,0.02\n", labs=["A"])
    found = compared("lab,value,u\nA,1.0,0.01\nC,1.001,0.02\n", link=link)
    assert (found.links[0].value, found.links[0].U / 2) == pytest.approx((2, 2 * math.hypot(0.01, 0.01)))
    assert linked(found)["C"] == pytest.approx((0.002, math.sqrt(4 * (0.02**2 + 0.01**2) + 0.02**2 / 2)))


def test_a_response_is_carried_over_by_a_polynomial_and_never_extrapolated():
    def table(response, frequencies, labs):
        return "lab,point,value,u\n" + "".join(
            f"{lab},Q {f} Hz,{response(f)!r},1e-4\n" for f in frequencies for lab in labs
        )

    def ours(f):
        return 1 + 8.84e-10 * f + 6e-11 * f**2  # as published for the EUROMET coil

    def transfer(f):
        return 1 + 2e-8 * f + 3e-11 * f**2

    earlier = table(lambda f: ours(f) * transfer(f), (100, 1000, 2000, 5000), "AB").replace(
        "5000 Hz", "5 kHz"
    )
    found = compared(
        table(ours, (100, 1000, 2000, 3000, 5000, 20000), "ABC"), link=ratio_link(earlier, degree=2)
    )
    assert [link.value for link in found.links] == pytest.approx(
        [transfer(f) for f in (100, 1000, 2000, 3000, 5000)], abs=1e-12
    )
    assert [link.U / 2 for link in found.links] == pytest.approx([math.sqrt(2) * 1e-4] * 5, rel=2e-3)
    assert [row.D for row in found.linked] == pytest.approx([0] * 12, abs=1e-12)
    assert "Q 20000 Hz" in found.notes[0]


def test_only_the_uncertainty_of_d_is_taken_from_the_earlier_table():
    written("old.csv", "lab,D,U_D,U_ref,k\nA,0.1,0.6,0.05,3\n")
    found = compared(
        "lab,value,u\nA,1,0.1\nB,2,0.1\n",
        link={"by": "offset", "to": "K1", "results": "old.csv", "labs": ["A"]},
    )
    assert pytest.approx(0.4) == found.linked[0].U_D


def test_linking_labs_that_disagree_on_the_ratio_are_flagged():
    link = {"by": "ratio", "to": "K1", "results": "old.csv", "labs": ["A", "B"]}
    written("old.csv", "lab,value,u\nA,5,0.05\nB,5,0.05\n")
    assert compared("lab,value,u\nA,10,0.1\nB,10.1,0.1\n", link=link).flags == []
    assert compared("lab,value,u\nA,10,0.1\nB,12,0.1\n", link=link).flags == ["link-inconsistent"]
