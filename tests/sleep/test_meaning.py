import pandas as pd
import pytest

from experiments.psg.channels import place_of
from experiments.sleep.meaning import sleep_term

BANDS = ["1-4", "4-8", "8-11", "12-14", "20-30"]


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("eeg", "emg", "name"),
    [
        ([0.9, 0.6, 0.3, 0.1, -0.2], 0, "slow-wave depth"),
        ([0.1, 0.2, 0.6, 0.5, 0.8], 0.7, "arousal"),
        ([-0.8, -0.5, 0, 0, 0.7], 0.5, "arousal versus slow-wave depth"),
        ([0.1, 0.1, 0.2, 0.8, 0], 0, "spindle activity"),
        ([0, 0, 0, 0.1, 0.3], 0.9, "muscle tone"),
        ([0.8, 0.7, 0.7, 0.7, 0.9], 0.9, "movement artefact"),
        ([0.3, 0.8, 0.3, 0.1, 0], 0, None),
        ([0.6, 0.3, 0.2, 0.3, 0.55], 0, None),
    ],
)
def test_a_function_is_named_only_where_its_bands_support_it(eeg, emg, name, sign):
    rows = [("C3-M2", band, sign * r) for band, r in zip(BANDS, eeg, strict=True)]
    rows += [("Chin", "20-30", sign * emg), ("ECG", "1-4", 0.99)]
    found = sleep_term(pd.DataFrame(rows, columns=["channel", "band", "correlation"]))
    assert (found and found[0]) == name
    assert found is None or sign * found[1] >= 0.5


def test_columns_that_are_no_bands_name_nothing():
    table = pd.DataFrame({"channel": ["wrist", "fpz_cz"], "band": ["delta", "x"], "correlation": 1})
    assert sleep_term(table) is None


@pytest.mark.parametrize(
    ("name", "place"),
    [("EEG Fpz-Cz", 2), ("C3M2", 4), ("EEG_O1_A2", 8), ("left frontal", 2), ("EEG 1", None),
     ("E1-M2", None), ("F3 Impedance", None), ("F", None), ("SpO2", None)],
)  # fmt: skip
def test_a_channel_has_a_place_on_the_head(name, place):
    assert place_of(name) == place
