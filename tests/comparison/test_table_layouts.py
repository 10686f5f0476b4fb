"""Headers of several rows, and columns and rows that are not what they first seem."""

import math

import pytest

import metrobench
from metrobench import InputError
from support.cli import cli
from support.comparisons import compared, written

TWO = "A,10.001,2\nB,10.002,3\n"
THREE = "lab,value,u\nA,10.01,0.02\nB,10.03,0.03\nC,9.98,0.04\n"
FIVE = "lab,value\nA,10.01\nB,10.03\nC,9.98\nD,10.05\nE,9.95\n"


def uncertainties(found):
    return pytest.approx([lab.u for point in found.points for lab in point.labs], rel=1e-12)


def values(found):
    return {point.point: {lab.lab: lab.value for lab in point.labs} for point in found.points}


@pytest.mark.parametrize(
    ("heading", "marks", "included"),
    [
        ("exclude", ("", "excluded"), [True, False]),
        ("Excluded", ("included", "excluded"), [True, False]),
        ("include", ("included", "excluded"), [True, False]),
        ("include", ("", "excluded"), [True, False]),
        ("include", ("x", ""), [True, False]),
        ("exclude", ("", "x"), [True, False]),
        ("exclude", ("", "no"), [True, True]),
        ("exclude", ("-", ""), [True, True]),
    ],
)
def test_who_is_included(heading, marks, included):
    first, second = marks
    found = compared(f"lab,value,u,{heading}\nA,1,1,{first}\nB,2,1,{second}\nC,3,1,{first}\n")
    assert [lab.included for lab in found.points[0].labs] == [*included, True]


@pytest.mark.parametrize(
    ("text", "unit"),
    [
        (",Result,µm\nlab,value (mm),u\n" + TWO, "mm"),
        ("lab,value (mm),u\nCode,,µm\n" + TWO, "mm"),
        ("lab,value (mm),u\nAny text,,µm\n" + TWO, "mm"),
        ("lab,value,u\nname,V,mV\n" + TWO, "V"),
        ("lab,value,u\n[-],Pa,mPa\n" + TWO, "Pa"),
        (",H,mH\nlab,L,u\n" + TWO, "H"),
        (",L,Uncertainty in µH\nlab,value (mH),u\n" + TWO, "mH"),
        ("value,u,lab\nV,mV,\n10.001,2,A\n10.002,3,B\n", "V"),
        ("mH,µH,\nvalue,u,lab\n10.001,2,A\n10.002,3,B\n", "mH"),
        (",V,mV,V,mV\npoint,A,u(A),B,u(B)\n1,10.001,2,10.002,3\n", "V"),
        (",A,,C,\n,V,mV,V,mV\npoint,value,u,value,u\n1,10.001,2,10.002,3\n", "V"),
        (",A,,V,\npoint,value (g),u (mg),value (g),u (mg)\n1,10.001,2,10.002,3\n", "g"),
        ("lab,value (V),u (mV)\n(1),(2),(3)\n" + TWO, "V"),
        ("lab,value (V),u (mV)\nA,10.001,2\n,see note (a),\nB,10.002,3\n", "V"),
        ("(1),(2),(3)\nlab,value (V),u (mV)\n" + TWO, "V"),
        ("lab,value (V),U,k\n,,95 %,\nA,10.001,0.004,2\nB,10.002,0.006,2\n", "V"),
        (",,95 %,\nlab,value (V),U,k\nA,10.001,0.004,2\nB,10.002,0.006,2\n", "V"),
        ("lab,value,u\n,V,mV\nA,10.001,2\n,V,mV\nB,10.002,3\n", "V"),
        ("Lab,Value,Uncertainty (mV),\n,V,u,U (k=2)\nA,10.001,2,4\nB,10.002,3,6\n", "V"),
        ("lab,value ± U (V; k=2)\nA,10.001 ± 0.004\nB,10.002 ± 0.006\n", "V"),
        ("lab,value (V) ± u\nA,10.001 ± 0.002\nB,10.002 ± 0.003\n", "V"),
    ],
)
def test_each_cell_of_a_header_counts(text, unit):
    found = compared(text)
    assert ([0.002, 0.003], found.points[0].unit, found.flags) == (uncertainties(found), unit, [])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("lab,value (V),u\n,,x 1000\n" + TWO, "has a factor that is not understood"),
        (",,x 1000\nlab,value (V),u\n" + TWO, "has a factor that is not understood"),
        ("lab,value,u\nC,[10.5],[0.1]\n" + TWO, r"line 2, column 'value': '\[10.5\]' is not a number"),
        ("lab,value,u\n,V,mV\nA,1,2\n,V,µV\nB,1,3\n", "line 4, .*'µV' in this row of units differs"),
        ("lab,value,u\n,V,mV\nA,1,2\n,V,\nB,1,3\n", "line 4, .* in this row of units differs"),
        ("lab,value,u\nA,1,2\n,V,mV\nB,1,3\n", "line 3, .*'V' in this row of units differs"),
        ("lab,value,U\n,,k=2\nA,1,2\n,,k=3\nB,1,3\n", "line 4, .*'k=3' in this row of units differs"),
        ("lab,value,U (k=2)\n,,k=3\n" + TWO, "has more than one k"),
        (",mV,,V,\npoint,value,u,value,u\n1,10010,2,10.01,0.002\n", "names no lab"),
        ("date,A,u,date,B,u,C,u\n2026-01-01,1,1,2026-01-02,1,1,1,1\n", "column 'C': has no date before it"),
        (",A,B\nvalue,10.01,10.03\nU (k=2),0.02,0.03\nk,2,2\n", "line 3, .* seems to be transposed"),
        ("lab,value ± U\nA,1 ± 0.1\nB,1 ± 0.2\n", "is an expanded uncertainty with no k"),
        ("lab,value,u,exclude\nA,1,1,✗\nB,1,1,\n", "is neither yes nor no"),
        ("lab,value,u,include\nA,1,1,*\nB,1,1,\n", "is neither yes nor no"),
        ("lab,value,U (k=2)\nA,1,2\nlab,value,U (k=1)\nB,1,3\n", "line 3, .* differs from the header"),
        ("lab,dL (µH),u (ppm)\nA,5.1,20\nB,5.2,30\n", "seem to be deviations.*nominal="),
        ("lab,L-L0 (µH),u (ppm)\nA,5.1,20\nB,5.2,30\n", "seem to be deviations.*nominal="),
        ("lab,deviation (ppm),u (%)\nA,1,0.0002\nB,2,0.0003\n", "seem to be deviations. Give it in ppm"),
    ],
)
def test_what_could_mean_two_things_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        compared(text)


def test_a_factor_below_the_heading_gives_way_to_a_stated_unit():
    found = compared("lab,value (V),u\n,,x 1000\n" + TWO, columns={"u": "3 [mV]"})
    assert uncertainties(found) == [0.002, 0.003]


def test_a_result_that_was_not_measured_is_no_row_of_units():
    found = compared("lab,value (V),u (mV)\nC,nm,nm\n" + TWO)
    assert ([0.002, 0.003], found.flags) == (uncertainties(found), ["rows-unused"])


def test_units_below_the_last_result_are_flagged():
    assert compared("lab,value (V),u\n" + TWO + ",V,mV\n").flags == ["note-unread"]


def test_a_power_of_ten_in_brackets_is_no_column_number():
    assert uncertainties(compared("lab,value (V),u_rel\n,,(0.001)\nA,50,2\nB,50,3\n")) == [0.1, 0.15]


def test_units_between_the_labs_and_the_headings():
    found = compared(",PTB,,NPL,\n,mV,,V,\npoint,value,u,value,u\n1,10010,2,10.02,0.003\n")
    assert (values(found), [2, 3]) == ({"1": {"PTB": 10010, "NPL": 10020}}, uncertainties(found))


def test_blocks_with_their_own_labs():
    found = compared(
        ",1 V,,,,10 V,\nlab,value,u,,lab,value,u\nA,1.0,0.1,,B,10.1,0.1\nB,1.1,0.1,,A,10.2,0.1\n"
        "Mean,1.05,0.07,,C,10.3,0.1\n"
    )
    assert values(found) == {"1 V": {"A": 1.0, "B": 1.1}, "10 V": {"B": 10.1, "A": 10.2, "C": 10.3}}


@pytest.mark.parametrize(
    "text",
    [
        "date,A,u,date,B,u\n2026-01-01,1,1,2026-02-01,2,1\n",
        "A,u,date,B,u,date\n1,1,2026-01-01,2,1,2026-02-01\n",
    ],
)
def test_each_pair_has_its_own_date(text):
    assert [str(lab.date) for lab in compared(text).points[0].labs] == ["2026-01-01", "2026-02-01"]


@pytest.mark.parametrize(
    "name",
    [
        *("SD", "CV %", "Range", "x*", "s*", "sigma_pt", "u(x_pt)", "L_ref", "RefVal", "KCRV2", "WM"),
        *("Overall", "All labs", "Nominal", "Sollwert", "Media", "Valor de referencia", "(mean)"),
    ],
)
def test_a_summary_is_no_lab(name):
    found = compared(f"{THREE}{name},10.2,0.5\n")
    assert (list(values(found)[""]), found.flags) == (["A", "B", "C"], ["summary-unused"])


@pytest.mark.parametrize(
    ("name", "flags"), [("PTB (mean)", []), ("N", []), ("X*", []), ("Z (KCRV)", ["summary-suspected"])]
)
def test_a_lab_is_no_summary(name, flags):
    found = compared(f"{THREE}{name},10.2,0.5\n")
    assert (list(values(found)[""]), found.flags) == (["A", "B", "C", name], flags)


def test_a_count_follows_another_summary():
    assert list(values(compared(FIVE + "SD,0.04\nN,5\n"))[""]) == ["A", "B", "C", "D", "E"]


@pytest.mark.parametrize(
    "text",
    [
        "point,A,u,B,u\nAverage power,1,1,1,1\nMax,2,1,2,1\nWeighted mean,3,1,3,1\nTotal,3,2,3,2\n",
        "lab,Average power,Max,Median\nA,1,2,3\nB,2,3,4\nC,3,4,5\n",
    ],
)
def test_a_point_is_a_summary_only_by_its_whole_name(text):
    assert list(values(compared(text))) == ["Average power", "Max"]


def test_a_summary_column_is_reported_once():
    assert compared("point,A,u,B,u,WM,u\n1,1,1,2,1,1.5,0.7\n").flags == ["summary-unused"]


@pytest.mark.parametrize(
    ("headings", "settings", "expected"),
    [
        ("ratio,u/10^-6", {"relative": False}, [2e-6, 3e-6]),
        ("value (ppm),u_rel (ppm)", {}, [2, 3]),
        ("value (µΩ/Ω),Relative standard uncertainty (ppb)", {}, [0.002, 0.003]),
        ("error (%),u_rel (%)", {}, [2, 3]),
        ("value (ppm),u_rel (ppm)", {"relative": True}, [1e-4, 1.5e-4]),
        ("value (%),u_rel (%)", {}, [1, 1.5]),
        ("value (ppm),u_rel (%)", {}, [1, 1.5]),
        ("ratio (mV/V),u_rel (ppm)", {}, [1e-4, 1.5e-4]),
        ("Offset voltage (µV),u (%)", {}, [1, 1.5]),
        ("Phase difference (deg),u (%)", {}, [1, 1.5]),
        ("dL (µH),u (ppm)", {"nominal": "100 mH"}, [0.2, 0.3]),
    ],
)
def test_what_an_uncertainty_is_a_share_of(headings, settings, expected):
    assert uncertainties(compared(f"lab,{headings}\nA,50,2\nB,50,3\n", **settings)) == expected


def test_an_absolute_ppm_needs_the_unit_of_the_values():
    with pytest.raises(InputError, match="is in ppm, and the values have no unit"):
        compared("lab,ratio,u (ppm)\nA,1,2\nB,1,3\n", relative=False)


def test_a_nominal_value_with_no_unit_has_that_of_the_values():
    whole = compared("lab,nominal,value (mH),u (ppm)\nA,100,100.01,20\nB,100,100.012,20\n")
    assert ([0.0020002, 0.00200024], whole.flags) == (uncertainties(whole), [])
    apart = compared("lab,nominal,deviation (mH),u (ppm)\nA,100,0.001,20\nB,100,0.002,30\n")
    assert ([0.002, 0.003], apart.flags) == (uncertainties(apart), ["relative-assumed"])


@pytest.mark.parametrize(
    "text",
    [
        "nominal (g),A,u,B,u\n10,10.1,1,10.3,1\n100,100.1,1,100.3,1\n",
        "lab,date,nominal (g),value,u\nA,2026-01-01,10,10.1,1\nB,2026-02-01,10,10.3,1\n"
        "A,2026-01-02,100,100.1,1\nB,2026-02-02,100,100.3,1\n",
    ],
)
def test_nominal_values_name_the_points(text):
    assert values(compared(text)) == {"10 g": {"A": 10.1, "B": 10.3}, "100 g": {"A": 100.1, "B": 100.3}}


def test_one_nominal_value_names_no_point():
    assert list(values(compared("lab,nominal,value,u\nA,10,10.1,1\nB,10.0,10.3,1\n"))) == [""]


def test_columns_of_a_table_without_uncertainties():
    found = compared("lab,Na,z-score,K,En\n,mg/kg,,g/kg,\nA,1,0,2,0\nB,1.1,1,2.1,1\nC,1.3,2,2.3,2\n")
    assert [(point.point, point.unit) for point in found.points] == [("Na", "mg/kg"), ("K", "g/kg")]
    assert "columns-unused" in found.flags


def test_an_italian_uncertainty():
    assert uncertainties(compared("lab,Valore,Incertezza estesa (k=2)\n" + TWO)) == [1, 1.5]


def test_a_mark_makes_another_point():
    found = compared(
        "lab,point,date,value,u\nA,L,2026-01-01,10,1\nB,L,2026-02-01,11,1\n"
        "A,L*,2026-01-02,50,1\nB,L*,2026-02-02,51,1\n"
    )
    assert values(found) == {"L": {"A": 10, "B": 11}, "L*": {"A": 50, "B": 51}}


@pytest.mark.parametrize(("heading", "cell"), [("Use", "primary"), ("DF", "0.0002"), ("ν", "100 Hz")])
def test_a_column_that_does_not_fit_its_heading_is_not_used(heading, cell):
    text = f"lab,value,u,{heading}\nA,1,1,{cell}\nB,2,1,{cell}\n"
    found = compared(text)
    assert (found.points[0].u_ref, found.flags) == (pytest.approx(math.sqrt(0.5)), ["columns-unused"])
    with pytest.raises(InputError, match="line 2"):
        compared(text, columns={"include" if heading == "Use" else "dof": 4})


@pytest.mark.parametrize(
    "header", ["lab,D,U(D)\n,Pa,Pa\n", ",Pa,Pa\nlab,D,U(D)\n", ",,k=2\nlab,D (Pa),U(D)\n,Pa,Pa\n"]
)
def test_the_figures_to_check_have_units_next_to_their_header(header):
    # The mean is 100.005 kPa, and U(D) = 2 √(20² − 20²/2) Pa = 28.3 Pa.
    results = written("results.csv", "lab,value (kPa),u\nA,100.000,0.02\nB,100.010,0.02\n")
    theirs = written("theirs.csv", header + "A,-5,28\nB,5,28\n")
    check = cli("compare", results, "--against", theirs, "--json").json["against"]
    assert (check["agreeing"], check["differences"], check["unchecked"]) == (4, [], [])


def test_a_refusal_names_the_encoding_that_was_guessed():
    path = written("results.csv", "lab,value (kΩ),u (Ω)\nA,1,1\nB,1,1\n", "cp1253")
    with pytest.raises(InputError, match=r"is taken as cp\d+\. If that guess is wrong, set 'encoding'"):
        metrobench.compare(path)
