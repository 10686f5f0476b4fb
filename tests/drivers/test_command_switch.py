"""The ac-dc switch whose commands stand in the configuration."""

import pytest
from hypothesis import given, settings, strategies as st
from metrobench.drivers.command_switch import CommandSwitch
from pydantic import ValidationError

import metrobench
from metrobench import InputError, InstrumentError
from metrobench.instrument.retry import Glitch
from metrobench.testing import transcript
from support.examples import Example
from support.served import served

BARE = {"identity": {"query": "ID?", "reply": "Relay box"}, "ac": "A", "dc": "D", "off": "O"}
READ_BACK = {"read_back": {"query": "POS?", "ac": "1", "dc": "2", "off": "0"}}
RELAYS = {"ac": ["R2 0", "R1 1"], "dc": ["R1 0", "R2 1"], "off": ["R1 0", "R2 0"], "reply": "OK"}
CONNECT = ("ID?", "Relay box 1.2")


def switch(*entries, **options):
    return transcript(CommandSwitch, CONNECT, *entries, options=BARE | options)


def in_example(options, **keys):
    return {"instruments.switch": {"driver": "command-switch", "address": "COM7", "options": options, **keys}}


def test_with_no_reply_of_its_own_it_shows_that_it_is_there():
    with switch("A", CONNECT, "D", ("ID?",)) as driver:
        assert driver.connect().reply == "Relay box 1.2"
        driver.select("ac")
        with pytest.raises(InstrumentError, match=r"ID\?"):
            driver.select("dc")


def test_it_settles_before_it_is_read_back():
    with switch("A", "waited 0.25", ("POS?", "1"), settling="250 ms", **READ_BACK) as driver:
        driver.connect()
        driver.link.pause = lambda seconds: driver.link.write(f"waited {seconds}")
        driver.select("ac")


def test_a_relay_that_sticks_and_a_restart_are_noticed():
    with switch("A", ("POS?", "2"), "A", ("POS?", "1"), ("POS?", "0"), **READ_BACK) as driver:
        driver.connect()
        with pytest.raises(InstrumentError, match="should be on ac and answer '1', but answers '2'"):
            driver.select("ac")
        driver.select("ac")
        with pytest.raises(InstrumentError, match=r"was on ac, and now answers '0'\. It was reset"):
            driver.select("dc")


def test_nothing_is_closed_after_an_opening_was_refused():
    with switch(("R2 0", "ERR"), **RELAYS) as driver:
        driver.connect()
        with pytest.raises(InstrumentError, match="answers 'ERR' to 'R2 0', and should answer 'OK'"):
            driver.select("ac")


def test_a_garbled_reply_is_a_glitch_and_the_command_is_not_sent_again():
    with switch(("R2 0", b"\xffK\n"), **RELAYS) as driver:
        driver.retries.allowed = 2
        driver.connect()
        with pytest.raises(Glitch, match="garbled"):
            driver.select("ac")


def test_all_of_off_goes_out_to_a_switch_that_no_longer_answers():
    with switch("R1 0", "R2 0", ("ID?",), **RELAYS) as driver:
        driver.connect()
        with pytest.raises(InstrumentError):
            driver.make_safe()


def test_replies_that_the_configuration_does_not_expect_are_named():
    with switch(("A", "OK"), ("ID?",)) as driver:
        driver.connect()
        with pytest.raises(InstrumentError, match=r"'OK'.*give options\.reply"):
            driver.select("ac")


def test_the_greeting_of_a_board_that_restarts_is_passed_over():
    options = BARE | {"start_up": "2 s"}
    with transcript(CommandSwitch, ("ID?", "booting", "Relay box 1.2"), options=options) as driver:
        assert driver.connect().reply == "Relay box 1.2"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"ac": "A\nD"}, r"options\.ac.*not one line"),
        ({"off": "O;A"}, r"options\.off.*semicolon"),
        ({"dc": "A"}, r"options\.dc: is the same as 'ac'"),
        ({"off": None}, r"options\.off: is missing"),
        ({"ac": "A" * 201}, "limit of 200"),
        ({"identity": {"query": "A", "reply": "box"}}, r"identity\.query: also moves the switch"),
        ({"off": "D"} | READ_BACK, r"read_back\.off: differs from that for 'dc'"),
        ({"reply": "Relay box"}, r"identity\.reply: is part of another reply"),
        (
            {"read_back": {"query": "P?", "ac": "1", "dc": "0", "off": "0"}},
            r"read_back\.off.*confirms nothing",
        ),
    ],
)
def test_a_definition_that_cannot_be_trusted_is_refused(configs, options, message):
    with pytest.raises(InputError, match=message):
        metrobench.check(configs / "acdc-10ma.yaml", sim=True, overrides=in_example(BARE | options))


@settings(max_examples=60)
@given(st.text(st.sampled_from("Zz1 ?;\r\n\t\x00\x1bµ\u2028"), max_size=6))
def test_a_users_text_is_one_command_or_is_refused(text):
    try:
        options = CommandSwitch.Options.model_validate(BARE | {"ac": text})
    except ValidationError:
        assert not text.strip(" ") or set(text) - set("Zz1 ?")
    else:
        assert options.sent_for("ac") == [text.strip(" ")]
        assert set(text) <= set("Zz1 ?")
        assert CommandSwitch.Options.model_validate(options.resolved()) == options


@pytest.mark.parametrize(
    ("options", "keys"),
    [
        (BARE | RELAYS | READ_BACK | {"settling": "50 ms", "reply_terminator": "crlf"}, {"terminator": "cr"}),
        pytest.param(BARE, {}, marks=pytest.mark.campaign),
        pytest.param(BARE | {"off": "D", "start_up": "2 s"}, {}, marks=pytest.mark.campaign),
    ],
)
def test_an_example_is_rehearsed_with_it(run_acdc, options, keys):
    run = run_acdc(in_example(options, **keys) | {"settings.frequencies": ["100 kHz"]})
    assert run.error is None
    (result,) = run.results()
    assert abs(result.value - result.truth) < 1.5 * result.U < 10
    assert run.simulation.outputs_on() == []


def test_it_is_served_with_its_terminators_and_made_safe(configs):
    options = BARE | RELAYS | READ_BACK | {"command_terminator": "cr", "reply_terminator": "crlf"}
    with served(Example("acdc-10ma", in_example(options, address="GPIB0::9::INSTR"))) as bench:
        simulated = bench.simulation.instruments["switch"]
        with metrobench.open_instrument(
            "command-switch", bench.addresses["switch"], options=options, visa="pyvisa-py"
        ) as driver:
            driver.select("ac")
            assert simulated.position == "ac"
        assert simulated.position == "off"
        assert ("switch", b"R1 1\r") in bench.heard
