import pytest

from nipm_ros.solver import Settings

MODES = {
    "shortcuts": Settings(),
    "normal": Settings(form="normal", shortcuts=False),
    "least_squares": Settings(form="least_squares", shortcuts=False),
}


@pytest.fixture(params=MODES)
def settings(request):
    return MODES[request.param]
