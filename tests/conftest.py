import json
import os
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import settings
from threadpoolctl import threadpool_limits

settings.register_profile("quick", derandomize=True, max_examples=15, deadline=None, database=None)
settings.load_profile("quick")


def pytest_configure():
    """Each of xdist's workers has one core. More threads would only wait for each other."""
    if "PYTEST_XDIST_WORKER" in os.environ:
        os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", LOKY_MAX_CPU_COUNT="1")
        threadpool_limits(1)


@pytest.fixture(scope="session")
def real_data():
    """The folder of public data that sits beside the checkout."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("needs the public data sets in ../shared/data")
    return folder


@pytest.fixture(scope="session")
def check_promised_outputs():
    """What any release of an experiment wrote is still written, with its columns in their order."""
    surfaces = Path(__file__).parent.glob("promises/released/*/surface.json")
    releases = [json.loads(path.read_text())["outputs"] for path in surfaces]

    def check(experiment, folder):
        metrics = pd.read_csv(folder / "metrics.csv")
        provenance = json.loads((folder / "provenance.json").read_text(encoding="utf-8"))
        for promised in (outputs[experiment] for outputs in releases if experiment in outputs):
            for file, columns in promised["columns"].items():
                written = pd.read_csv(folder / file, nrows=0)
                assert [column for column in written if column in columns] == columns, file
            assert set(promised["metrics"]) <= set(metrics.metric)
            assert set(promised["methods"]) <= set(metrics.method)
            assert set(promised["provenance"]) <= set(provenance)

    return check
