import pytest

from experiments.harness import load_config
from experiments.staging import run


@pytest.fixture(scope="session")
def simulated_run(tmp_path_factory):
    """The folder of a run on a small simulated cohort."""
    folder = tmp_path_factory.mktemp("staging")
    run(load_config("staging", "size=quick", "data.people=6", "data.epochs=360"), folder)
    return folder
