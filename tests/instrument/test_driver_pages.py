"""The code of the pages on drivers, as it stands there, with a served instrument at its address."""

import inspect
import re
import runpy
from pathlib import Path

import pytest
import yaml

import metrobench
from metrobench import InstrumentError, extend
from metrobench.instrument.roles import ROLES
from metrobench.store.reader import read_run
from metrobench.testing import transcript
from support.cli import cli
from support.examples import EXAMPLES
from support.served import served

DOCS = Path(__file__).parents[2] / "docs"
GUIDE = (DOCS / "adding-a-driver.md").read_text(encoding="utf-8")
OK = ("SYST:ERR?", '+0,"No error"')


def blocks(text, language="python"):
    return re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)


FIRST, OPENING, LCR_METER, OPTIONS, SCOPE, MULTIMETER = blocks(GUIDE)


def saved(code, name="my_lcr.py"):
    Path(name).write_text(code, encoding="utf-8")
    return str(Path(name).resolve())


@pytest.fixture
def bench(configs):
    with served(EXAMPLES[0]) as bench:
        yield bench


def test_the_programs(bench, capsys):
    saved(FIRST)
    (sweep,) = blocks((DOCS / "instruments.md").read_text(encoding="utf-8"))
    for program in (OPENING, sweep):
        runpy.run_path(saved(program.replace("GPIB0::17::INSTR", bench.addresses["meter"]), "program.py"))
    printed = [line.split() for line in capsys.readouterr().out.splitlines()]
    assert [float(line[0]) for line in printed] == [400, 100, 1e3, 10e3]
    assert [line[2] for line in printed[1:]] == ["True"] * 3


def test_the_lcr_meter_gets_all_that_a_bundled_one_gets(bench):
    assert len(LCR_METER.splitlines()) < 60
    plugin, keys = saved(LCR_METER + OPTIONS), yaml.safe_load(*blocks(GUIDE, "yaml"))["instruments"]["meter"]
    overrides = {f"instruments.meter.{key}": value for key, value in keys.items()} | {"plugins": plugin}
    result = metrobench.run(bench.config, sim=True, overrides=overrides, out="a.h5", trace="wire.jsonl")[0]
    assert result.value == pytest.approx(result.truth, abs=2 * result.U)
    data = read_run(Path("a.h5"))
    assert data.config["resolved"]["instruments"]["meter"]["options"] == {"highest_current": "0.005 A"}
    settings = {each["name"]: each["read_back"] for each in data.instruments["meter"].settings}
    assert settings["frequency"] == 1000
    assert cli("replay", "wire.jsonl", "--plugin", plugin).status == 0
    address = bench.addresses["meter"]
    assert "my-lcr" in cli("scan", address, "--plugin", plugin, "--json").json["addresses"][0]["drivers"]
    assert metrobench.scan(address, driver="my-lcr", plugins=plugin)[0]["problem"] is None

    bench.simulation.instruments["meter"]._device.exchange(b":VOLT:LEV 1.0\n")
    with pytest.raises(
        InstrumentError, match=r"meter\. .*NOT made safe.*used my_lcr\.py: give it with --plugin"
    ):
        metrobench.safe("a.h5")
    assert bench.simulation.outputs_on() == ["meter"]
    assert cli("safe", "a.h5", "--plugin", plugin).status == 0
    assert bench.simulation.outputs_on() == []
    assert metrobench.safe("a.h5", plugins=[plugin])[0] == "meter"


def test_the_block_read():
    commands = ":WAV:FORM WORD", ":WAV:UNS 1", ":WAV:BYT LSBFIRST", ":WAV:SOUR CHANNEL2"
    entries = [entry for command in commands for entry in (command, OK)]
    entries += [(":WAV:PRE?", "1,3,2,1,1e-3,0,0,0.5,1,256"), (":WAV:DATA?", b"#14\n", b"\x01\x00\x01\n")]
    with transcript(runpy.run_path(saved(SCOPE))["MyScope"], *entries) as scope:
        assert scope.volts(channel=2).tolist() == [6, 1]


def test_the_driver_without_scpi():
    ok = ("ERRSTR?", '0,"NO ERROR"')
    with transcript(
        runpy.run_path(saved(MULTIMETER))["MyMultimeter"], ("ID?", "HP3458A"), "DCV AUTO", ok
    ) as meter:
        assert meter.connect().model == "3458A"
        meter.make_safe()


@pytest.mark.parametrize("role", ROLES)
def test_the_table_of_roles_lists_what_must_be_defined(role):
    row = re.search(rf"^\| `{role.__name__}` \| (.*)", GUIDE, re.MULTILINE)[1].split("and the attributes")[0]
    needed = role.__abstractmethods__ - extend.Driver.__abstractmethods__
    assert set(re.findall(r"`(\w+)", row)) == needed


def test_every_public_member_has_a_docstring():
    public = [getattr(extend, name) for name in extend.__all__]
    ours = [each for each in public if getattr(each, "__module__", "").startswith("metrobench.instrument")]
    members = [
        member
        for each in ours
        for name, member in (inspect.getmembers(each) if inspect.isclass(each) else ())
        if name[0] != "_"
        and (inspect.isfunction(member) or inspect.ismethod(member) or isinstance(member, property))
    ]
    assert len(ours) > 25
    assert [each for each in (*ours, *members) if not inspect.getdoc(each)] == []
