import pytest


@pytest.fixture(scope="session")
def rehearsals():
    return {}


@pytest.fixture
def undisturbed(example, configs, rehearsals, tmp_path_factory):
    """The example's run with seed 0 and no fault."""
    if example.name not in rehearsals:
        run = example.rehearse(out=tmp_path_factory.mktemp("undisturbed") / "run.h5")
        run.clean = example.analyze(run.path)
        rehearsals[example.name] = run
    return rehearsals[example.name]
