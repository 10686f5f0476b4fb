"""One set of results, as different labs would send it."""

import datetime
import zipfile

import openpyxl
import pytest
from hypothesis import given, settings, strategies as st

import metrobench
from metrobench import InputError
from support.comparisons import compared, written

CLEAN = """lab,point,date,value,unit,uncertainty,k
PTB,1 kHz,2006-09-21,100.05621,mH,0.00028,2
NPL,1 kHz,2006-11-06,100.0554,mH,0.0042,2
NMI SA,1 kHz,2007-02-10,100.058,mH,0.009,2
PTB,10 kHz,2006-09-21,-0.5,mH,0.002,2
NPL,10 kHz,2006-11-06,-0.75,mH,0.004,2
"""
EXPECTED = [(100.05621, 0.00014), (100.0554, 0.0021), (100.058, 0.0045), (-0.5, 0.001), (-0.75, 0.002)]
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
WIDE_ROWS = "1 kHz,100.05621,0.00028,100.0554,0.0042,100.058,0.009\n10 kHz,-0.5,0.002,-0.75,0.004,x,-\n"


def in_rows(scale=1, relative=False):
    names = (line.split(",")[:2] for line in CLEAN.splitlines()[1:])
    return "".join(
        f"{lab},{point},{x},{u * scale / (abs(x) if relative else 1)}\n"
        for (lab, point), (x, u) in zip(names, EXPECTED, strict=True)
    )


VARIANTS = {
    "tabs": CLEAN.replace(",", "\t"),
    "decimal commas": GERMAN,
    "grouped digits": GERMAN.replace("100,05621", "100,056\u202f21").replace("0,00028", "0,000 28"),
    "unicode minus": CLEAN.replace("-0.", "−0."),
    "title": "Results of the comparison, with uncertainty U, k = 2\n\n" + CLEAN + "\n,,,\nSent in March\n",
    "letter case": CLEAN.replace("lab,point,date,value", "LAB,Point,DATE,Value").replace(
        "NPL,10 kHz", "npl,10 KHZ"
    ),
    "hertz": CLEAN.replace("NPL,1 kHz", "NPL,1000Hz"),
    "dates": CLEAN.replace("2006-09-21", "21-09-2006")
    .replace("2006-11-06", "06-11-2006")
    .replace("2007-02-10", "10.2.2007"),
    "missing": CLEAN + "NMI SA,10 kHz,,-,mH,-,2\nSP,1 kHz,,x,,X,\nSP,10 kHz,,,mH,,2\n",
    "micro signs": CLEAN.replace("100.0554,mH,0.0042", "100055.4,µH,4.2").replace(
        "100.058,mH,0.009", "100058,\u03bcH,9"
    ),
    "units in cells": CLEAN.replace("100.0554,mH,0.0042", "100.0554 mH,,±4.2 uH"),
    "relative": CLEAN.replace("-0.5,mH,0.002", "-0.5,mH,0.4 %").replace(
        "100.058,mH,0.009", f"100.058,mH,{9e3 / 100.058} ppm"
    ),
    "U": CLEAN.replace("uncertainty", "U"),
    "u and U": "lab,point,value,unit,u,U\n"
    + "".join(
        f"{lab},{point},{x},mH,{u},{2 * u}\n"
        for (lab, point), (x, u) in zip(
            (line.split(",")[:2] for line in CLEAN.splitlines()[1:]), EXPECTED, strict=True
        )
    ),
    "units in headings": CLEAN.replace("value,unit,uncertainty,k", "L / mH,Expanded uncertainty (k = 2) [mH]")
    .replace(",mH,", ",")
    .replace(",2\n", "\n"),
    "wide, two rows": ",PTB,,NPL,,NMI SA\nfrequency" + ",value (mH),U (k=2)" * 3 + "\n" + WIDE_ROWS,
    "wide, one row": "point,PTB [mH],U(PTB) k=2,NPL [mH],U(NPL) k=2,NMI SA [mH],U(NMI SA) k=2\n" + WIDE_ROWS,
    "wide, with k": ("point,PTB value,PTB U,NPL_value,NPL_U,NMI SA value,NMI SA U,unit,k\n")
    + WIDE_ROWS.replace("\n", ",mH,2\n"),
    "units without brackets": "lab,point,value_mH,u_uH\n" + in_rows(scale=1e3),
    "units above": ",,mH,µH\nlab,point,value,u\n" + in_rows(scale=1e3),
    "units below": "lab,point,value,U\n,,mH,(k=2)\n" + in_rows(scale=2),
    "a unit for u": "lab,point,value,u,value unit,unit of u\n" + in_rows(1e3).replace("\n", ",mH,µH\n"),
    "its own symbol": "lab,point,L (mH),u(L)\n" + in_rows(),
    "two sigma": "lab,point,L (mH),Uncertainty (2σ)\n" + in_rows(scale=2),
    "twice u": "lab,point,L (mH),2*u\n" + in_rows(scale=2),
    **{
        heading: f"lab,point,L (mH),{heading}\n" + in_rows(relative=True)
        for heading in ("u(L)/L", "u/x", "u_r", "Standard uncertainty (rel.)")
    },
    "u_ppm": "lab,point,L (mH),u_ppm\n" + in_rows(scale=1e6, relative=True),
    "wide, with dates above": ",PTB,,NPL,,NMI SA\n,2006-09-21,,2006-11-06,,2007-02-10\n"
    + ("point" + ",value (mH),U (k=2)" * 3 + "\n" + WIDE_ROWS),
    "columns in any order": "U(NPL) k=2,PTB [mH],NPL [mH],NMI SA [mH],U(PTB) k=2,U(NMI SA) k=2,point\n"
    "0.0042,100.05621,100.0554,100.058,0.00028,0.009,1 kHz\n0.004,-0.5,-0.75,,0.002,,10 kHz\n",
    "units in words above": ",,Inductance (mH),Expanded uncertainty (µH; k=2)\nlab,point,value,U\n"
    + in_rows(scale=2e3),
    "a power of ten": "lab,point,L / mH,u / (10⁻³ mH)\n" + in_rows(scale=1e3),
    "a relative factor": "lab,point,L / mH,u_rel × 10^6\n" + in_rows(scale=1e6, relative=True),
    "concise": (
        "lab,point,L / mH\nPTB,1 kHz,100.05621(14)\nNPL,1 kHz,100.0554(21)\n"
        "NMI SA,1 kHz,100.0580(45)\nPTB,10 kHz,-0.500(1)\nNPL,10 kHz,-0.750(2)\n"
    ),
    "a remark of two lines": CLEAN.replace(",k\n", ",k,flags\n").replace("0.00028,2", '0.00028,2,"\n"'),
    "merged headings": "Lab,1 kHz,,10 kHz,,Unit\n,value,U (k=2),value,U (k=2)\n"
    "PTB,100.05621,0.00028,-0.5,0.002,mH\nNPL,100.0554,0.0042,-0.75,0.004,mH\nNMI SA,100.058,0.009,,,mH\n",
    "a row for each lab": "lab,unit,1 kHz,U (k=2),10 kHz,U (k=2)\n"
    "PTB,mH,100.05621,0.00028,-0.5,0.002\nNPL,mH,100.0554,0.0042,-0.75,0.004\nNMI SA,mH,100.058,0.009\n",
}


def assert_clean(found):
    labs = [lab for point in found.points for lab in point.labs]
    assert [(point.point, point.unit) for point in found.points] == [("1 kHz", "mH"), ("10 kHz", "mH")]
    assert [lab.lab for lab in labs] == ["PTB", "NPL", "NMI SA", "PTB", "NPL"]
    assert [(lab.value, lab.u) for lab in labs] == [pytest.approx(pair, rel=1e-12) for pair in EXPECTED]
    assert labs[1].date in (None, datetime.date(2006, 11, 6))
    assert found.flags == []


@pytest.mark.parametrize("variant", VARIANTS)
def test_a_variant_gives_the_clean_result(variant):
    assert_clean(compared(VARIANTS[variant]))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_each_encoding(encoding):
    text = GERMAN.replace("100,0554;mH;0,0042", "100055,4;µH;4,2").replace("\n", "\r\n")
    assert_clean(metrobench.compare(written("t.csv", text, encoding)))


def cells():
    rows = [line.split(",") for line in CLEAN.splitlines()]
    typed = (str, str, datetime.date.fromisoformat, float, str, float, int)
    return [rows[0], *([kind(cell) for kind, cell in zip(typed, row, strict=True)] for row in rows[1:])]


def test_a_workbook_with_a_cell_shown_as_a_percentage():
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    sheet = book.create_sheet("results")
    for row in (["A title"], [], *cells()):
        sheet.append([None, *row])
    sheet["G7"].value, sheet["G7"].number_format = 0.004, "0.0%"
    book.save("t.xlsx")
    assert_clean(metrobench.compare("t.xlsx"))


def test_an_ods_file_with_a_cell_shown_as_a_percentage():
    def cell(value):
        if isinstance(value, datetime.date):
            return f'<table:table-cell office:value-type="date" office:date-value="{value}"/>'
        if isinstance(value, str):
            return f'<table:table-cell office:value-type="string"><text:p>{value}</text:p></table:table-cell>'
        kind, value = ("percentage", 0.004) if value == 0.002 else ("float", value)
        return f'<table:table-cell office:value-type="{kind}" office:value="{value}"/>'

    spaces = " ".join(
        f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "table", "text")
    )
    blank = '<table:table-cell table:number-columns-repeated="2"/>'
    rows = f'<table:table-row table:number-rows-repeated="3">{blank}</table:table-row>'
    rows += "".join(f"<table:table-row>{blank}{''.join(map(cell, row))}</table:table-row>" for row in cells())
    sheet = f'<table:table table:name="r">{rows}</table:table>'
    body = f"<office:body><office:spreadsheet>{sheet}</office:spreadsheet></office:body>"
    with zipfile.ZipFile("t.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr("content.xml", f"<office:document-content {spaces}>{body}</office:document-content>")
    assert_clean(metrobench.compare("t.ods"))


@pytest.mark.parametrize("cell", ["#REF!", "=1+0.1"])
def test_a_failed_formula_is_no_missing_result(cell):
    book = openpyxl.Workbook()
    for row in (["lab", "value", "u"], ["A", 1, 0.1], ["B", cell, 0.1]):
        book.active.append(row)
    book.save("t.xlsx")
    with pytest.raises(InputError, match=r"line 3, column 'value': .* is not a number"):
        metrobench.compare("t.xlsx")


def test_no_result_is_left_out_in_silence():
    found = compared("lab,value,u\nA,1,0.1\n#3,2,0.1\n#B,5,0.1\nC,,0.1\n# sent in March\n")
    assert [lab.lab for lab in found.points[0].labs] == ["A", "#3"]
    assert [note.split(":")[0] for note in found.notes] == ["results.csv, line 4", "results.csv, line 5"]
    assert {each.reason: each.lines for each in found.tables[0].left_out} == {
        "headings": [(1, 1)],
        "a leading #": [(4, 4), (6, 6)],
        "no value": [(5, 5)],
    }


def test_names_that_are_the_same_and_names_that_are_not():
    found = compared("lab,point,value,u\nA,1 T,1,1\nB,1.00 T,1,1\nA,1 mΩ,1,1\nA,1 MΩ,1,1\nA,10 T,1,1\n")
    assert {point.point: len(point.labs) for point in found.points} == {
        "1 T": 2,
        "1 mΩ": 1,
        "1 MΩ": 1,
        "10 T": 1,
    }


def test_a_table_with_no_k_says_so():
    bare = "lab,value,uncertainty\nA,1,0.3\nB,2,0.4\n"
    assert (compared(bare).points[0].u_ref, compared(bare).flags) == (pytest.approx(0.24), ["k-assumed"])
    assert (compared(bare, k=2).points[0].u_ref, compared(bare, k=2).flags) == (pytest.approx(0.12), [])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            CLEAN.replace("2006-11-06", "06/11/2006"),
            "line 3, column 'date': '06/11/2006' could have the day or the month",
        ),
        ("lab;value;u\nA;1,234;1\nB;1;1\n", "line 2, column 'value': the comma in '1,234' could be"),
        (GERMAN.replace("100,058", "100.058"), "line 4, column 'value': '100.058' has a point"),
        (CLEAN.replace(".", ","), "line 2: has 9 cells under 7 headings"),
        ("lab,value,U\nA,1,1\nB,2,1\n", "column 'U': is an expanded uncertainty with no k"),
        (CLEAN.replace("uncertainty", "u"), "column 'u': is a standard uncertainty, but has k = 2"),
        ("lab,value,u,U,k\nA,1,0.10,0.10,2\n", "column 'U': does not agree with u and k"),
        (CLEAN.replace("0.009", ""), "line 4, column 'uncertainty': is missing beside a value"),
        (
            CLEAN.replace("0.009", "0"),
            "line 4, column 'uncertainty': 0 would give this result all the weight",
        ),
        (CLEAN.replace("100.058", "100.058(90)"), "line 4, column 'value': does not agree with uncertainty"),
        (CLEAN.replace("100.058,mH", "100.058,MH"), "line 4: .* differ only in letter case"),
        (CLEAN.replace("100.058,mH", "100.058,pF"), "line 4: .* pF cannot be converted to mH"),
        (CLEAN.replace("100.058,mH", "100.058,"), "line 4: .* the other none"),
        (CLEAN.replace("NPL,1 kHz", "NPL,"), "line 3, column 'point': is empty"),
        (CLEAN.replace("point", "range"), "column 'range': is not known, and most labs have several rows"),
        (CLEAN + CLEAN.splitlines()[2], "line 7: NPL has a result for 1 kHz already, at .* line 3"),
        ("point,PTB,U(NPL),NPL,U\n1,2,3,4,5\n", "does not go with 'PTB' before it"),
        ("point,value,u,value,u\n1,2,3,4,5\n", "names no lab"),
        ("lab,set value,L,u\nA,1,1.1,1\n", "'set value': could be the value, and so could 'L'"),
        ("lab,L,std dev,u\nA,1,0.1,1\n", "'L': could be the value, and so could 'std dev'"),
        ("lab,value,u x 10^6\nA,1,1\n", "is not understood"),
        ("lab,value,u_A\nA,1,1\n", "'A' is not understood"),
        ("lab,V / V,u(V)/V\nA,1,1\n", "could be relative, or in V"),
        ("lab,value,Uncertainty (95 %)\nA,1,1\n", "is an expanded uncertainty with no k"),
        ("lab,deviation,u (ppm)\nA,1,1\n", "could be absolute or relative"),
        ("lab,L (µH),u (ppm)\nA,58,6\nB,51,10\nC,-4,30\n", "seem to be deviations"),
        ("lab,t (°C),u (%)\nA,20,1\nB,20,1\n", "whose zero is arbitrary"),
        ("lab,A (dB),u (%)\nA,20,1\nB,20,1\n", "whose zero is arbitrary"),
        ("lab,P (mW),u (dB)\nA,20,1\nB,20,1\n", "dB cannot be converted to mW"),
        (",mH,nH\nlab,value,u (µH)\nA,1,1\nB,1,1\n", "has the units uH and nH"),
        ("lab,value,sd\nA,1,1\nB,1,1\n", "'sd': may hold uncertainties"),
        ("lab,value,u,include\nA,1,1,yes\nB,1,1,no\nC,1,1,\n", "line 4, column 'include': '' is neither"),
        ('lab,value,u,note\nA,1,1,"a\nB,1,1,b\nC,1,1,c"\n', "line 2: a quotation mark"),
        (",A (k=2),,B (k=1)\npoint,value,unc,value,unc\n1,1,1,1,1\n", "has a k in the name"),
        (
            "lab,date,value,u\nA,2020-01-01,1,1\nB,2020-01-02,1,1\nCoil "
            "2\nA,2020-01-03,2,1\nB,2020-01-04,2,1\n",
            "line 4: 'Coil 2' begins another block",
        ),
        ("name,number\nA,1\n", "no row has the columns lab, value and uncertainty"),
        ("lab,value,u\n" + "".join(f"L{n},1,1\n" for n in range(301)), "limits of 300 results"),
    ],
    ids=lambda value: value[-30:],
)
def test_what_is_ambiguous_or_wrong_is_refused_with_its_cell(text, message):
    with pytest.raises(InputError, match=message):
        compared(text)


WORDS = st.sampled_from(
    [
        "lab",
        "value",
        "u",
        "U",
        "k",
        "unit",
        "point",
        "date",
        "A",
        "B",
        "",
        "-",
        "1",
        "0,5",
        "2 %",
        "mH",
        "1e99",
        "0",
    ]
)


@settings(max_examples=150)
@given(st.lists(WORDS, max_size=3), st.lists(st.lists(WORDS, min_size=3, max_size=6), max_size=3))
def test_any_table_gives_a_result_or_a_message(more, rows):
    try:
        found = compared("\n".join(";".join(row) for row in [["lab", "value", "u", *more], *rows]))
    except InputError:
        return
    assert all(point.u_ref > 0 for point in found.points)
