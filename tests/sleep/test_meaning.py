from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from experiments.psg.channels import place_of
from experiments.sleep.meaning import closest_markers, markers, shared_by_systems

DEPTH, SPINDLES, NOISE = np.random.default_rng(0).uniform(-1, 1, (3, 400))
STAGES = np.repeat(["S2", "REM"], 200)
NIGHT = SimpleNamespace(
    views={
        "ECG": pd.DataFrame({"heart_rate": np.where(STAGES == "S2", -DEPTH, NOISE / 9)}),
        "C3": pd.DataFrame(
            {"1-4": DEPTH + NOISE / 3, "12-14": SPINDLES, "20-30": NOISE / 3 - DEPTH}
        ),
    },
    kinds={"ECG": "ECG", "C3": "EEG"},
    shown_stages=STAGES,
    step=30,
)


def test_a_function_is_named_only_by_what_it_follows_throughout():
    folded = abs(DEPTH + 0.4)  # as high at the light end as well into the deep one
    F = np.column_stack([-DEPTH, folded, SPINDLES, DEPTH**3])
    found = closest_markers(F, markers(NIGHT))
    assert found.marker[found.named].to_dict() == {"f1": "the depth of sleep", "f3": "sigma power"}
    assert found.r["f1"] == pytest.approx(-1)


def test_a_link_is_placed_in_the_stage_that_has_it():
    pairs = pd.DataFrame([{"view_a": "ECG", "view_b": "C3", "agreement": 0.7, "p_value": 0.01}])
    (link,) = shared_by_systems(NIGHT, pairs, markers(NIGHT)).itertuples()
    assert (link.system, link.marker, link.agreement) == ("heart", "heart rate", 0.7)
    assert abs(link.S2) > 0.9 and abs(link.REM) < 0.4


@pytest.mark.parametrize(
    ("name", "place"),
    [("EEG Fpz-Cz", 2), ("C3M2", 4), ("EEG_O1_A2", 8), ("left frontal", 2), ("EEG 1", None),
     ("E1-M2", None), ("F3 Impedance", None), ("F", None), ("SpO2", None)],
)  # fmt: skip
def test_a_channel_has_a_place_on_the_head(name, place):
    assert place_of(name) == place
