import pytest

from buses.rig import stand_in


@pytest.fixture
def bus(request):
    with stand_in(request.param) as plugged_in:
        yield plugged_in
