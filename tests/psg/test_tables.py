import numpy as np
import pandas as pd
import pytest


@pytest.fixture
def table():
    values = np.random.default_rng(0).normal(5, 3, (40, 4)).round(3)
    columns = ["c1_delta", "c1_theta", "c10_delta", "c10_theta"]
    return pd.DataFrame(values, columns=columns).assign(
        epoch=range(100, 140), stage=["W", "N2"] * 20
    )


@pytest.fixture
def load_table(load, tmp_path):
    def save_and_load(table, *overrides, **csv):
        table.to_csv(tmp_path / "night.csv", index=False, **csv)
        path = f"data.path='{tmp_path / 'night.csv'}'"
        return load("data=table", path, "data.views=[c1,c10]", *overrides)

    return save_and_load


def test_prefixes_give_standardised_views_in_time_order(table, load_table):
    night, _ = load_table(table[::-1].rename(columns=str.upper), sep=";", decimal=",")
    own = table[["c1_delta", "c1_theta"]]
    np.testing.assert_allclose(night.features["c1"].points, (own - own.mean()) / own.std(ddof=0))
    assert list(night.times[:2]) == [3015, 3045]
    assert list(night.stages[:2]) == ["W", "S2"]
    assert not night.has_spectrograms


def test_a_column_of_stages_and_a_span_can_be_chosen(table, load_table):
    table = table.rename(columns={"stage": "stage_ai"}).assign(stage_hum=["?", *["R"] * 39])
    with pytest.raises(ValueError, match=r"stage_ai, stage_hum.*data\.stage_column"):
        load_table(table)
    night, _ = load_table(table, "data.stage_column=stage_hum", "data.span=[60,900]")
    assert list(night.times // 30) == list(range(103, 131))
    assert (set(night.stages), night.stage_names) == ({"REM"}, {"REM": "R"})


def test_incomplete_rows_are_left_out_aloud(table, load_table):
    table.loc[3, "c1_delta"], table.loc[5, "stage"] = np.nan, "?"
    night, notes = load_table(table)
    assert set(table.epoch) - set(night.times // 30) == {103, 105}
    assert notes.count("Left out 1 row") == 2


@pytest.mark.parametrize(
    ("change", "views", "message"),
    [
        ({}, "[c1,pz]", "no column for 'pz'.*c1_delta"),
        ({}, "null", "two or more column prefixes"),
        ({"epoch": 1}, "[c1,c10]", "line 3: this repeats"),
        ({"stage": "deep"}, "[c1,c10]", "unknown stage names: 'deep'"),
        ({"c1_note": "fine"}, "[c1,c10]", "'c1_note' needs a number"),
        ({"emg": 0}, "[c1,emg]", "'emg' is constant"),
    ],
)
def test_a_bad_table_is_refused_by_name(table, load_table, change, views, message):
    with pytest.raises(ValueError, match=f"night.csv.*{message}"):
        load_table(table.assign(**change), f"data.views={views}")


def test_the_real_nights_have_their_known_epochs(real_data, load):
    paths = sorted((real_data / "sleep_edf_bands").glob("*.csv"))
    nights = [load("data=table", f"data.path='{p}'", "data.views=[fpz_cz,pz_oz]")[0] for p in paths]
    assert (len(nights), sum(len(night.times) for night in nights)) == (13, 13_263)
