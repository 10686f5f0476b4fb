"""Digital certificates on which release 0.1.0 went wrong, and their neighbours."""

import math
import re
from pathlib import Path

import pytest

import metrobench
from metrobench import InputError

CASES = Path(__file__).parent / "files" / "certificates"


def text_of(name):
    return (CASES / f"{name}.xml").read_text(encoding="utf-8")


def measured(text, entry=None, **choice):
    Path("c.xml").write_text(text, encoding="utf-8")
    overrides = {f"register.RS.values.R.{key}": value for key, value in choice.items()}
    overrides |= {
        f"register.RS.{key}": value
        for key, value in {"dcc": Path("c.xml").resolve(), **(entry or {})}.items()
    }
    return metrobench.run(CASES / "bridge.yaml", sim=True, overrides=overrides)[0]


@pytest.mark.parametrize("choice", [{}, {"table": "Dc resistance"}, {"result": "Dc resistance"}])
def test_a_dc_value_is_not_taken_where_there_are_ac_values(choice):
    with pytest.raises(
        InputError, match=r"999\.9970 ± 0\.0036 Ω at 1592 Hz.*'where: \{frequency: 1592 Hz\}'"
    ):
        measured(text_of("dc-and-ac"), **choice)


def test_nor_is_it_if_the_register_names_no_frequency():
    with pytest.raises(InputError, match=r"no value with 'frequency: 1591\.55 Hz' \(it has: dc\)"):
        measured(text_of("dc-and-ac"), result="Dc resistance", frequency=None)


@pytest.mark.parametrize("choice", [{"where": {"frequency": "1.592 kHz"}}, {"table": "2", "row": "2"}])
def test_a_nearby_frequency_can_be_chosen(choice):
    found = measured(text_of("dc-and-ac"), **choice)
    assert (found.value, found.u) == pytest.approx((999.997, 0.0018), rel=1e-12)
    assert "certificate-frequency" in found.flags


@pytest.mark.parametrize(
    ("k", "probability", "dof"),
    [("2.65", "0.9545", 5), ("2.23", "0.95", 10), ("2", "0.95", math.inf), ("1.96", "0.95", math.inf)],
)
def test_degrees_of_freedom_follow_from_k_and_the_probability(k, probability, dof):
    """GUM, table G.2."""
    found = measured(
        text_of("coverage-probability").replace(">2.65<", f">{k}<").replace("0.9545", probability)
    )
    assert (found.u, found.dof) == pytest.approx((0.053 / float(k), dof))


def test_the_expanded_uncertainty_comes_back():
    assert pytest.approx(0.053, abs=1e-4) == measured(text_of("coverage-probability")).U


def test_several_levels_are_listed_and_chosen_by_any_column():
    with pytest.raises(
        InputError, match=r"(?s)row 2, Voltage 1 V: 1000\.002.*row 4, Voltage 10 V: 1000\.004"
    ):
        measured(text_of("several-levels"))
    with pytest.raises(InputError, match=r"no such column\. It has: 'Voltage', 'Frequency'"):
        measured(text_of("several-levels"), where={"Current": "1 A"})
    assert measured(text_of("several-levels"), where={"voltage": "10000 mV"}).value == 1000.004


@pytest.mark.parametrize("entry", [{"item": "2"}, {"serial": "1"}])
def test_two_items(entry):
    with pytest.raises(InputError, match=r"is for 2 items\. Choose one with 'item' or 'serial'"):
        measured(text_of("two-items"))
    found = measured(text_of("two-items"), entry)
    assert (found.value, found.u, "certificate-item" in found.flags) == (1000, 0.025, True)


def test_each_item_has_the_results_that_refer_to_it():
    text = text_of("two-items")
    for name in "ab":
        text = re.sub("<d:item>(.*?)<d:value>1", rf'<d:item id="{name}">\1<d:value>SN-{name}', text, count=1)
    result = re.search("(?s)<d:result>.*</d:result>", text)[0]
    both = result.replace("<d:result>", '<d:result refId="a">') + result.replace(
        "<d:result>", '<d:result refId="b">'
    ).replace(">1000<", ">1001<")
    found = [measured(text.replace(result, both), entry) for entry in ({"item": "a"}, {"serial": "SN-b"})]
    assert [(each.value, "certificate-item" in each.flags) for each in found] == [
        (1000, False),
        (1001, False),
    ]


def named(text):
    return f"<d:name><d:content>{text}</d:content></d:name>"


def column(name, values, unit, more=""):
    uncertainty = (
        "<s:expandedUncXMLList><s:uncertaintyXMLList>0.002</s:uncertaintyXMLList>"
        "<s:coverageFactorXMLList>2</s:coverageFactorXMLList></s:expandedUncXMLList>"
    )
    return (
        f"<d:quantity>{named(name)}<s:realListXMLList><s:valueXMLList>{values}</s:valueXMLList>"
        f"<s:unitXMLList>\\{unit}</s:unitXMLList>{uncertainty * (unit != 'hertz')}</s:realListXMLList>"
        f"{more}</d:quantity>"
    )


def result(name, data, about=""):
    return f"<d:result {about}>{named(name)}<d:data>{data}</d:data></d:result>"


def certificate(*results, items="a"):
    listed = "".join(f'<d:item id="{each}"/>' for each in items.split())
    return (
        '<d:digitalCalibrationCertificate xmlns:d="https://ptb.de/dcc" xmlns:s="https://ptb.de/si">'
        "<d:administrativeData><d:coreData><d:uniqueIdentifier>T-1</d:uniqueIdentifier>"
        f"<d:endPerformanceDate>2026-06-01</d:endPerformanceDate></d:coreData><d:items>{listed}</d:items>"
        f'</d:administrativeData><d:measurementResults><d:measurementResult refId="{items}"><d:results>'
        f"{''.join(results)}</d:results></d:measurementResult></d:measurementResults>"
        "</d:digitalCalibrationCertificate>"
    )


OHMS, KILOHERTZ = column("Measured", "1000.1", "ohm"), column("Frequency", "1000", "hertz")
METADATA = (
    f"<d:measurementMetaData><d:metaData><d:data>{KILOHERTZ}</d:data></d:metaData></d:measurementMetaData>"
)


@pytest.mark.parametrize(
    ("results", "said"),
    [
        ([result("R", KILOHERTZ + OHMS)], "at 1000 Hz"),
        ([result("R", column("Measured", "1000.1", "ohm", METADATA))], "at 1000 Hz"),
        ([result("Resistance at 1 kHz", OHMS)], "at 1000 Hz"),
        (
            [result("DC resistance", OHMS), result("R at 1 kHz", column("R", "1000", "ohm"))],
            "a dc value is not",
        ),
    ],
)
def test_a_frequency_counts_wherever_it_is_stated(results, said):
    with pytest.raises(InputError, match=said):
        measured(certificate(*results))


@pytest.mark.parametrize(
    "results",
    [
        [result("DC resistance", OHMS)],
        [result("R", OHMS), result("Ac-dc difference", KILOHERTZ + column("d", "1e-6", "one"))],
    ],
)
def test_a_dc_value_that_is_the_only_one_is_used_on_request_and_flagged(results):
    with pytest.raises(InputError, match="To use the dc value there"):
        measured(certificate(*results), frequency=None)
    assert "certificate-frequency" in measured(certificate(*results)).flags


def test_the_innermost_reference_says_whose_a_result_is():
    other = column("Measured", "1000.2", "ohm")
    text = certificate(result("R", OHMS, 'refId="a"'), result("R", other, 'refId="b"'), items="a b")
    assert measured(text, {"item": "b"}).value == pytest.approx(1000.2, rel=1e-12)


def test_an_unreadable_row_matters_only_if_it_is_wanted():
    def table(values):
        rows = column("Frequency", "1591.55 5000", "hertz") + column("Measured", values, "ohm")
        return certificate(result("R", f"<d:list>{rows}</d:list>"))

    assert measured(table("1000.1 NaN")).value == pytest.approx(1000.1, rel=1e-12)
    with pytest.raises(InputError, match="cannot be read"):
        measured(table("NaN 1000.1"))
