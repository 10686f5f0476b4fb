"""Digital certificates, written and read; workbooks; and the participant's report."""

from decimal import Decimal
from importlib.metadata import distribution
from pathlib import Path

import h5py
import openpyxl
import pytest
from hypothesis import given, strategies as st
from lxml import etree

import metrobench
from metrobench import InputError
from metrobench.inputs.dcc import NAMESPACES
from metrobench.inputs.dsi import from_dsi, to_dsi
from support.bench import copy_as_if_real
from support.cli import cli
from support.examples import EXAMPLES

ISSUE = {
    "number": "C-17",
    "issued": "2027-01-05",
    "signed_by": "The head of the lab",
    "address": "1 Road, Town",
}
ISSUE |= {"country": "de", "customer": "A & B <Ltd>", "customer_address": "2 Road"}
ISSUED = {f"certificate.{key}": value for key, value in ISSUE.items()}
ENTRY = "register.L-100mH-ref"


@pytest.fixture(scope="module")
def schema():
    return etree.XMLSchema(
        file=str(distribution("dcclib").locate_file("dcclib/validation/schema/dcc/v3.3.0.xsd"))
    )


@pytest.fixture
def as_if_real(finished):
    return copy_as_if_real(finished[0].file)


def found(path, file="c.xml"):
    return etree.parse(file).xpath(path, namespaces=NAMESPACES)


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda example: example.name)
def test_each_procedures_certificate_is_valid_and_plainly_simulated(example, configs, schema):
    example.run(out="a.h5")
    results = metrobench.analyze("a.h5", export="c.xml", overrides=ISSUED, plugins=example.plugins)
    schema.assertValid(etree.parse("c.xml"))
    assert [float(each) for each in found("//dcc:result//si:real[si:label]/si:value/text()")] == [
        r.value for r in results
    ]
    assert [float(each) for each in found("//si:valueExpandedMU/text()")] == [r.U for r in results]
    names = found("(//dcc:uniqueIdentifier | //dcc:result/dcc:name/* | //dcc:item/dcc:name/*)/text()")
    assert [name[:9] for name in names] == ["SIMULATED"] * (len(results) + 2)
    assert not any(ISSUE[key] in Path("c.xml").read_text(encoding="utf-8") for key in ("number", "signed_by"))


def test_a_real_certificate_is_a_draft_until_all_is_stated(as_if_real, schema):
    assert "marked as a draft: certificate.number" in cli("analyze", as_if_real, "--export", "draft.xml").err
    assert found("//dcc:uniqueIdentifier/text()", "draft.xml")[0].startswith("DRAFT")
    (result, _) = metrobench.analyze(as_if_real, export="c.xml", overrides=ISSUED)
    for file in ("draft.xml", "c.xml"):
        schema.assertValid(etree.parse(file))
    assert (found("//dcc:uniqueIdentifier/text()"), found("//dcc:valid"), result.flags) == (["C-17"], [], [])
    assert found("//dcc:customer/dcc:name/*/text() | //dcc:countryCodeISO3166_1/text()") == [
        "DE",
        "A & B <Ltd>",
    ]
    assert found("//dcc:result//si:real[si:label]/si:unit/text()") == ["\\henry", "\\ohm"]
    assert found("//dcc:referralID/text()") == ["EX-2026-0412"]
    with h5py.File(as_if_real) as file:
        warmest = file["readings/ambient.temperature"]["value"].max()
    assert float(found("//*[@refType='basic_temperatureMax']//si:value/text()")[0]) == warmest


def test_a_certificate_is_of_one_run(as_if_real, finished):
    assert "is of one run" in cli("analyze", as_if_real, finished[0].file, "--export", "c.xml").err


@pytest.mark.parametrize(
    ("unit", "written", "factor"),
    [
        ("uA/A", r"\micro\ampere\ampere\tothe{-1}", 1),
        ("VA/kg", r"\volt\ampere\kilogram\tothe{-1}", 1),
        ("mg", r"\milli\gram", 1),
        ("m^2", r"\metre\tothe{2}", 1),
        ("degC", r"\degreecelsius", 1),
        ("1", r"\one", 1),
        ("ppm", r"\one", 1e-6),
        ("inch", r"\metre", 0.0254),
    ],
)
def test_units_in_d_si(unit, written, factor):
    assert to_dsi(unit) == (pytest.approx(factor), written)


@given(
    st.sampled_from(["mH", "pF", "kohm", "uT", "W/kg", "uA/A", "A*m^2", "T/A", "ppm", "hPa"]),
    st.integers(-999, 999),
)
def test_a_number_comes_back_from_d_si(unit, number):
    factor, written = to_dsi(unit)
    assert from_dsi(Decimal(repr(number * factor)), written).to(
        "1" if unit == "ppm" else unit
    ) == pytest.approx(number * factor)


def with_reference(lc, **entry):
    stated = {"dcc": str(Path("c.xml").resolve()), "certificate": {"due": "2029-01-01"}} | entry
    return metrobench.run(
        lc,
        sim=True,
        overrides=EXAMPLES[0].overrides | {ENTRY: stated, "instruments.reference_thermometer": None},
    )


def test_the_register_takes_a_standard_from_our_own_certificate(as_if_real, lc):
    inductance, resistance = metrobench.analyze(as_if_real, export="c.xml", overrides=ISSUED)
    drift = {"value": "1 µH/year", "u": "0.1 µH/year"}
    results = with_reference(lc, values={"Ls": {"drift": drift}, "Rs": None})
    rows = {row.name: (row.value, row.u) for row in results[1].budget}
    assert rows["Ls_ref"] == pytest.approx((inductance.value, inductance.u), rel=1e-14)
    assert rows["Rs_ref"] == pytest.approx((resistance.value, resistance.u), rel=1e-14)
    Path("c.xml").unlink()  # the run file stands alone
    metrobench.analyze(results[0].file, export="next.xml")
    assert found(
        "//dcc:certificate/dcc:referralID/text() | //dcc:certificate/dcc:procedure/text()", "next.xml"
    ) == ["C-17", "SHA256"]


def test_nothing_typed_overrules_what_the_certificate_or_the_run_says(as_if_real, lc):
    metrobench.analyze(as_if_real, export="c.xml", overrides={"artefact.temperature": "25 °C"})
    with pytest.raises(InputError, match="temperature: the DCC's values hold at 25 °C"):
        with_reference(lc, temperature="23 °C")
    for setting, said in (
        (f"{ENTRY}.run_flags=[]", "cannot be set"),
        (f"{ENTRY}.dcc=c.xml", "holds the values themselves"),
        ("certificate.issued=2020-01-01", "before the measurement"),
    ):
        assert said in cli("analyze", as_if_real, "--export", "d.xml", "--set", setting).err


def test_a_simulated_or_draft_certificate_marks_what_rests_on_it(finished, as_if_real, lc):
    for run, note in ((finished[0].file, "comes from a simulated run"), (as_if_real, "comes from a draft")):
        metrobench.analyze(run, export="c.xml", overwrite=True)
        assert any(note in each for each in with_reference(lc)[0].notes)


def column(name, values, unit, more=""):
    lists = si("valueXMLList", values) + si("unitXMLList", unit) + more
    return f"<quantity><name><content>{name}</content></name>{si('realListXMLList', lists)}</quantity>"


def expanded(sizes):
    return si("expandedUncXMLList", si("uncertaintyXMLList", sizes) + si("coverageFactorXMLList", 2))


def si(tag, content):
    return f"<si:{tag}>{content}</si:{tag}>"


OHM = r"\kilogram\metre\tothe{2}\per\ampere\tothe{2}\second\tothe{3}"
TABLE = column("f", "0.4 1", r"\kilo\hertz") + column(
    "Induktivität", "100.07 100.058", r"\milli\henry", expanded("0.003 0.002")
)
TABLE += column("Rs", "83.3 83.4", OHM, expanded("0.02"))
FOREIGN = f"""<digitalCalibrationCertificate xmlns="{NAMESPACES["dcc"]}" xmlns:si="{NAMESPACES["si"]}">
<administrativeData>
<coreData><uniqueIdentifier>F 1</uniqueIdentifier>
<endPerformanceDate>2026-06-15+02:00</endPerformanceDate></coreData>
<items><item><identifications><identification><value>004217</value></identification></identifications>
</item></items>
</administrativeData><measurementResults><measurementResult><results>
<result><data><list>{TABLE}</list></data></result>
</results></measurementResult></measurementResults></digitalCalibrationCertificate>"""
VALUES = {"Ls": {"result": "Induktivität"}, "Rs": None}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "iso-8859-1"])
def test_another_issuers_table_by_frequency(lc, encoding):
    declaration = f'<?xml version="1.0" encoding="{encoding.removesuffix("-sig")}"?>'
    Path("c.xml").write_text(declaration + FOREIGN, encoding=encoding)
    rows = {
        row.name: (row.value, row.u) for row in with_reference(lc, serial="004217", values=VALUES)[1].budget
    }
    assert (rows["Ls_ref"], rows["Rs_ref"]) == (pytest.approx((0.100058, 1e-6)), pytest.approx((83.4, 0.01)))


@pytest.mark.parametrize(
    ("text", "entry", "said"),
    [
        (FOREIGN, {"serial": "9"}, "serial: the certificate is for 004217, not for 9"),
        (
            FOREIGN,
            {"values": {"Ls": None}},
            "has no result 'Ls'. Choose one with 'result': 'f', 'Induktivität', 'Rs'",
        ),
        (FOREIGN, {"values": {"Ls": {"result": "f"}}}, "'f' states no uncertainty"),
        (
            FOREIGN,
            {"values": {"Rs": {"frequency": "2 kHz"}}},
            "no value of 'Rs' at 2000 Hz. The nearest is 83.4 ± 0.02 Ω at 1000 Hz",
        ),
        (FOREIGN, {"values": {"Rs": {"value": "1 ohm"}}}, "has its value and uncertainty from the DCC"),
        (FOREIGN, {"certificate": {}}, "certificate.due: is missing"),
        (FOREIGN.replace("kilo\\hertz", "kelvin"), {}, "2 values of 'Induktivität'. Choose one"),
        (FOREIGN.replace("0.003 0.002", "0.003 0.002 1"), {}, "not one for each value"),
        (FOREIGN.replace("\\henry", "\\furlong"), {}, "the unit .* is not known"),
        (
            FOREIGN.replace("\\kilo\\hertz", "\\radian\\per\\second"),
            {},
            "its frequency is not one value in hertz",
        ),
        (
            FOREIGN.replace("\\kilo\\hertz", "\\second\\tothe{-1}"),
            {"values": {"Rs": {"frequency": "1 kHz", "row": "2"}}},
            "no value of 'Rs' at 1000 Hz. The nearest is .* at 1 Hz",
        ),
        (FOREIGN[:300], {}, "is not well-formed XML"),
        ("<!DOCTYPE a []>" + FOREIGN, {}, "has a DOCTYPE"),
        ("<a>" * 200, {}, "beyond the limit of 100 levels"),
        ("<html/>", {}, "no Digital Calibration Certificate"),
    ],
    ids=lambda value: value[-25:] if isinstance(value, str) else "",
)
def test_a_certificate_that_does_not_settle_the_value_is_refused(lc, text, entry, said):
    Path("c.xml").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=said):
        with_reference(lc, **{"values": VALUES} | entry)


def test_the_workbook_has_every_digit_and_a_budget_for_each_result(finished):
    metrobench.analyze(finished[0].file, export="r.xlsx", overrides={"lab": "=1+1"})
    results, *budgets, _cross_checks = openpyxl.load_workbook("r.xlsx")
    assert (results["A2"].value, results["A2"].data_type, "SIMULATED" in results.oddHeader.center.text) == (
        "=1+1",
        "s",
        True,
    )
    for result, sheet in zip(finished, budgets, strict=True):
        rows = {row[0]: row for row in reversed(list(sheet.values)) if row}
        assert sheet["A1"].value.startswith("SIMULATED")
        assert [rows[each.name][7] for each in result.budget] == pytest.approx(
            [each.contribution for each in result.budget], rel=1e-15
        )
    assert [point.ref for point in metrobench.compare("r.xlsx").points] == pytest.approx(
        [r.value for r in finished], rel=1e-15
    )


def test_the_participants_report_has_what_a_protocol_asks_for(finished, as_if_real):
    metrobench.analyze(finished[0].file, participant="simulated.html")
    metrobench.analyze(as_if_real, participant="real.html")
    simulated, real = (Path(f"{name}.html").read_text(encoding="utf-8") for name in ("simulated", "real"))
    wanted = [
        "<h2>Method",
        finished[0].model.splitlines()[-1],
        "EX-2026-0412",
        "<th>Range",
        "Budget of Rs",
        "r(Ax, As) = ",
    ]
    assert [
        each for each in [*wanted, "Correlations between the results", ", signature"] if each not in real
    ] == []
    assert ('"banner">SIMULATED' in simulated, ", signature" in simulated, '"banner"' in real) == (
        True,
        False,
        False,
    )
