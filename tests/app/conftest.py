import pytest
from bench.support.app import running_app
from helpers.app import NOWHERE, Tab, write_project


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    return tmp_path_factory.mktemp("home")


@pytest.fixture(scope="module")
def app(home):
    with running_app(home, *NOWHERE) as running:
        yield running


@pytest.fixture
def opened(app, home, tmp_path):
    """A function that opens a new project with these options."""
    return lambda **options: Tab.on(
        app.address, home, write_project(home / tmp_path.name, **options)
    )


@pytest.fixture
def planned(opened):
    def plan(**options):
        (tab := opened(**options)).edit("PlanAfresh")
        return tab

    return plan
