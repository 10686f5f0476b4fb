"""Number formats, superscripts, merged headings and unread sheets of workbooks."""

import zipfile

import openpyxl
import pytest

import metrobench

HEADER = ["lab", "value (mH)", "u"]
ROWS = [["A", 10.01, 1.2], ["B", 10.03, 1500]]


def compared(sheets, number_format="General", merged=(), **settings):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
        for cell in sheet["C"]:
            cell.number_format = number_format
        for cells in merged:
            sheet.merge_cells(cells)
    book.save("results.xlsx")
    return metrobench.compare("results.xlsx", overrides=settings)


def uncertainties(found):
    return pytest.approx([lab.u for lab in found.points[0].labs], rel=1e-12)


@pytest.mark.parametrize(
    ("number_format", "expected", "flags"),
    [
        ("0.0 [$µH]", [0.0012, 1.5], []),
        ("[$µH-407]\\ 0.0", [0.0012, 1.5], []),
        ("[$-407]0.0", [1.2, 1500], []),
        ('[Red]0.0" µH";-0.0" µH";"nil"', [0.0012, 1.5], []),
        ("0.000,", [1.2, 1500], ["scale-in-format"]),
        ('0.000," mH"', [0.0012, 1.5], ["scale-in-format"]),
        ('[>=1000]0.0," mH";0.0" µH"', [0.0012, 1.5], ["scale-in-format"]),
        ('[<1]0.0" H";[<10]0.0" mH";0" µH"', [1.2, 1.5], []),
    ],
)
def test_a_number_format(number_format, expected, flags):
    found = compared({"S": [HEADER, *ROWS]}, number_format)
    assert (expected, found.flags) == (uncertainties(found), flags)


def test_sub_headings_under_a_merged_cell():
    rows = [
        ["Lab", "L (mH)", "Uncertainty (µH)"],
        [None, None, "u", "U (k=2)"],
        ["A", 10, 1, 2],
        ["B", 10.001, None, 6],
    ]
    found = compared({"S": rows}, merged=["A1:A2", "B1:B2", "C1:D1"])
    assert ([0.001, 0.003], found.flags) == (uncertainties(found), [])


def test_a_sheet_with_the_same_labs_that_is_not_read():
    first, other = {"1 kHz": [HEADER, *ROWS]}, {"10 kHz": [["Code", "value (mH)", "u"], *ROWS]}
    assert compared(first | other).flags == ["rows-unused"]
    assert compared(first | other, sheet="1 kHz").flags == []
    assert compared(first | {"Contacts": [["A", "Ann"], ["B", "Bob"]]}).flags == []


def compared_ods(styles, rows):
    def cell(content):
        if isinstance(content, str):
            return f'<cell o:value-type="string"><p>{content}</p></cell>'
        return f'<cell o:value-type="float" o:value="{content}" o:style-name="C"/>'

    body = "".join(f"<table-row>{''.join(map(cell, row))}</table-row>" for row in rows)
    with zipfile.ZipFile("results.ods", "w") as archive:
        text = f'<content xmlns="urn:a" xmlns:o="urn:b">{styles}<table o:name="S">{body}</table></content>'
        archive.writestr("content.xml", text)
    return metrobench.compare("results.ods")


def test_a_superscript_in_an_ods_heading():
    raised = '<style o:name="T"><text-properties o:text-position="super 58%"/></style>'
    header = ["lab", "value (V)", 'u_rel / 10<span o:style-name="T">-6</span>']
    assert uncertainties(compared_ods(raised, [header, ["A", 10, 2], ["B", 10, 3]])) == [2e-5, 3e-5]


def test_a_condition_in_an_ods_format():
    styles = (
        '<number-style o:name="P"><number/><text> µH</text></number-style>'
        '<number-style o:name="N"><number/><text> mH</text>'
        '<map o:condition="value()&gt;=100" o:apply-style-name="P"/></number-style>'
        '<style o:name="C" o:data-style-name="N"/>'
    )
    assert uncertainties(compared_ods(styles, [HEADER, *ROWS])) == [1.2, 1.5]
