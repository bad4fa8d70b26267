"""What a scoring file holds beside its stages must not change them."""

import json

import pytest

from experiments.psg.hypnograms.reader import read_hypnogram

STAGES = ["W", "N1", "N2"]
ROWS = [{"onset": 30 * k, "stage": stage} for k, stage in enumerate(STAGES)]


@pytest.mark.parametrize(
    "content",
    [
        {"stages": STAGES, "duration": 90, "onset": 0},
        {"stages": STAGES, "channels": ["C3", "O1"]},
        {"stages": ROWS},
    ],
)
def test_json_gives_its_stages_whatever_stands_beside_them(tmp_path, content):
    path = tmp_path / "stages.json"
    path.write_text(json.dumps(content))
    assert list(read_hypnogram(path).at([15, 45, 75])) == ["W", "S1", "S2"]


def test_xml_with_epochs_of_no_length_is_refused(tmp_path):
    path = tmp_path / "stages.xml"
    stages = "<SleepStages><SleepStage>0</SleepStage><SleepStage>2</SleepStage></SleepStages>"
    path.write_text(f"<CMPStudyConfig><EpochLength>0</EpochLength>{stages}</CMPStudyConfig>")
    with pytest.raises(ValueError, match="EpochLength"):
        read_hypnogram(path)
