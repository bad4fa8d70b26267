"""A whole run, and staging a night with what it wrote."""

import json
import shutil
from pathlib import Path
from unittest.mock import Mock

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import cdist

from experiments.harness import Record, load_config
from experiments.psg.stager import nights
from experiments.psg.stager.codes import stage_codes, stage_names
from experiments.psg.stager.features import rescaled
from experiments.psg.stager.storage import save_stager
from experiments.staging import apply, evaluation
from experiments.staging.cohort import load_cohort
from experiments.staging.storage import load_stager
from experiments.staging.training import Trainer

VIEWS = ["frontal", "occipital", "eog"]
STORED = Path(__file__).parent / "format_1"


@pytest.fixture
def night(simulated_run):
    return pd.read_csv(simulated_run / "simulated" / "simulated_1.csv")


@pytest.fixture
def stage(simulated_run, tmp_path):
    """The hypnogram of a table, without the files that the command writes."""
    stager = load_stager(simulated_run / "stager.npz")

    def staged(table, *channels, data=None):
        table.to_csv(tmp_path / "night.csv", index=False)
        return stager.stage(apply.read_for(stager, tmp_path / "night.csv", channels, data=data))

    return staged


@pytest.fixture
def cohort_of(tmp_path):
    def read(manifest, *overrides):
        settings = "data=cohort", f"data.path='{manifest}'", f"data.views=[{','.join(VIEWS)}]"
        config = load_config("staging", "size=quick", *settings, *overrides)
        record = Record(config, tmp_path / "run")
        return load_cohort(config, record), config, " ".join(record.notes)

    return read


def test_a_run_scores_every_method_and_says_that_it_is_simulated(simulated_run):
    table = pd.read_csv(simulated_run / "metrics.csv")
    scores = table.pivot(index=["method", "protocol"], columns="metric", values="value")
    only = [f"only_{view}" for view in VIEWS]
    protocols = ["new_people", "stretches", "wake_alone", *only]
    expected = {(m, p) for m in ("jsf", "concatenated", "masked") for p in protocols}
    expected |= {("jsf", "few_labels"), ("concatenated", "few_labels")}
    assert set(scores.index) == expected | {("retrained", protocol) for protocol in only}
    assert scores[["accuracy", "kappa", "macro_f1"]].notna().all(axis=None)
    ours = scores.loc["jsf", "new_people"]
    assert ours.depth_correlation > 0.8 and ours.total_sleep_time_error < 10
    assert scores.accuracy["jsf"].min() > 0.7
    assert set(table.dataset) == {"simulated"}
    assert "simulated" in (simulated_run / "report.html").read_text(encoding="utf-8")

    staged = pd.read_csv(simulated_run / "hypnograms.csv")
    assert list(staged)[:6] == ["night", "person", "onset", "stage", "predicted", "confidence"]
    accuracy = (staged.stage == staged.predicted).mean()
    assert accuracy == pytest.approx(scores.accuracy["jsf", "new_people"])
    assert staged.confidence.mean() == pytest.approx(accuracy, abs=0.1)


def test_nothing_of_a_held_out_person_reaches_a_fit(simulated_run, cohort_of):
    settings = "classifier.passes=2", "data.views=[frontal,eog]"
    cohort, config, _ = cohort_of(simulated_run / "simulated" / "cohort.csv", *settings)
    del cohort.nights[:2]
    held_out = np.arange(4) >= 2
    before, _ = evaluation.run_fold(cohort, held_out, config)
    cohort.nights[2].stages[:] = "W"
    cohort.nights[3].stages[:] = "S1"
    for view in cohort.nights[3].views.values():
        view[:] = np.random.default_rng(0).normal(size=view.shape)
    after, _ = evaluation.run_fold(cohort, held_out, config)
    assert after["simulated_5"].drop(columns="scored").equals(before["simulated_5"].iloc[:, :-1])
    assert not np.allclose(after["simulated_6"].depth, before["simulated_6"].depth)


def test_a_manifest_s_faulty_nights_are_named_and_people_kept_whole(
    simulated_run, night, cohort_of, tmp_path
):
    folder = shutil.copytree(simulated_run / "simulated", tmp_path / "nights")
    (folder / "broken.csv").write_text("onset,stage\n0,W\n30")
    night.drop(columns="stage").to_csv(folder / "unscored.csv", index=False)
    night.drop(columns=["stage", "eog_beta"]).to_csv(folder / "partial.csv", index=False)
    (folder / "stages.txt").write_text("\n".join(night.stage.replace("N3", "S4")))
    shutil.copy(folder / "simulated_2.csv", folder / "copy.csv")
    (manifest := tmp_path / "m.csv").write_text(
        "Path;Person;Hypnogram\nnights/simulated_2.csv;P1;\nnights/simulated_3.csv;p1;\n"
        "nights/broken.csv;b;\nnights/gone.csv;b;\nnights/copy.csv;b;\nnights/unscored.csv;c;\n"
        "nights/partial.csv;007;nights/stages.txt\n"
    )
    cohort, _, notes = cohort_of(manifest)
    assert [each.person for each in cohort.nights] == ["P1", "P1", "c", "007"]
    assert all(f"{name}.csv" in notes for name in ("broken", "gone", "copy"))
    assert list(cohort.nights[3].views) == VIEWS[:2]
    assert "'eog'" in notes and "beta" in notes
    assert list(stage_names(stage_codes(cohort.nights[3]), "")) == [*night.stage]
    folds = evaluation.folds_by_person(cohort.nights, 5, seed=0)
    assert folds[0] == folds[1] == 1 - folds[3]


def test_a_file_is_opened_once_however_many_channels_are_tried(stage, night, monkeypatch):
    monkeypatch.setattr(nights, "read_epochs", reader := Mock(wraps=nights.read_epochs))
    stage(night.rename(columns=lambda c: c.replace("frontal", "f3").replace("occipital", "o1")))
    assert reader.call_count == 1


def test_one_channel_is_enough_whatever_its_name_or_unit(stage, night):
    alone = stage(night.filter(like="frontal"))
    assert (alone.stage == night.stage).mean() > 0.75
    assert stage(night, "occipital=", "eog=").equals(alone)
    renamed = (night.filter(like="frontal") + 13.8).rename(columns=lambda c: "Band " + c[8:])
    assert list(stage(renamed.iloc[:, ::-1], "frontal=band").stage) == list(alone.stage)


def test_a_channel_that_drops_out_is_missing_for_those_epochs(stage, night):
    night.loc[100:199, night.columns.str.startswith(("frontal", "eog"))] = np.nan
    night.loc[300:309, night.columns[2:]] = np.nan
    found = stage(night)
    assert (found.stage == night.stage)[100:200].mean() > 0.7
    assert list(found.index[found.stage == "?"]) == list(range(300, 310))


@pytest.mark.parametrize(
    "spoil", [lambda X: X + 4 * np.arange(5), np.random.default_rng(0).permutation]
)
def test_a_channel_far_from_the_training_data_is_named(stage, night, spoil):
    columns = list(night.filter(like="eog"))
    night[columns] = spoil(night[columns].to_numpy())
    with pytest.warns(UserWarning, match="'eog'"):
        stage(night)


@pytest.mark.parametrize("factor", [np.log(10), np.log(10) / 10])
def test_another_logarithm_is_refused_until_it_is_converted(stage, night, factor):
    features = night.iloc[:, 2:]
    for part in (features, features[100:220].filter(like="frontal")):
        with pytest.raises(ValueError, match="--factor"):
            stage(part / factor)
    assert stage(features / factor, data={"factor": factor}).stage.equals(stage(night).stage)


def test_depth_has_one_scale_whichever_channels_there_are(stage, night):
    for view in ["_", *VIEWS]:
        depth = stage(night.filter(like=view)).depth.groupby(night.stage).mean()
        np.testing.assert_allclose(depth[["W", "N1", "N2", "N3"]], range(4), atol=0.6)


@pytest.mark.filterwarnings("error")
def test_a_nap_five_minutes_and_wake_alone_are_staged(stage, night):
    for part in (night[:120], night[100:110], night[night.stage == "W"]):
        assert np.mean(stage(part.drop(columns="onset")).stage.to_numpy() == part.stage) >= 0.7


@pytest.mark.parametrize("names", [["f3_m2", "o1_m2"], ["ch1", "ch2"]])
@pytest.mark.filterwarnings("ignore:.*--channel")
def test_channels_find_their_views(simulated_run, night, tmp_path, names):
    stager, path = load_stager(simulated_run / "stager.npz"), tmp_path / "night.csv"
    for view, name in zip(VIEWS, names, strict=False):
        night.columns = night.columns.str.replace(view, name)
    night.drop(columns=night.filter(like="eog")).iloc[:, ::-1].to_csv(path, index=False)
    found = apply.read_for(stager, path).sources
    assert [found[view][0] for view in VIEWS[:2]] == names


@pytest.mark.filterwarnings("error")
def test_a_longer_prefix_is_no_fault_and_noise_is_the_last_choice(stage, night):
    other = night.rename(columns=lambda c: c.replace("eog", "eog_left").replace("frontal", "c3"))
    noise = night.filter(like="frontal").sample(frac=1, random_state=0, ignore_index=True)
    assert stage(other.join(noise.rename(columns=lambda c: "f3" + c[7:]))).equals(stage(night))


def test_a_nameless_channel_joins_an_eog_aloud_but_another_sensor_does_not(stage, night):
    def named(name):
        return night.filter(regex="frontal|eog").rename(
            columns=lambda c: c.replace("frontal", name)
        )

    with pytest.warns(UserWarning, match="'ch1'.*frontal.*--channel"):
        assert stage(named("ch1")).equals(stage(named("frontal")))
    assert stage(named("resp")).equals(stage(night.filter(like="eog")))


def test_one_view_trains_and_the_manifest_maps_it(simulated_run, night, cohort_of, tmp_path):
    night.rename(columns=lambda c: c.replace("frontal", "lead")).to_csv(tmp_path / "a.csv")
    other = simulated_run / "simulated" / "simulated_2.csv"
    (manifest := tmp_path / "m.csv").write_text(
        f"path,person,channels,hypnogram_start\na.csv,a,Frontal = lead & eog=E1,n/a\n{other},b,,\n"
    )
    bands = "data.bands.edges=[0.5,4,8,12,16,30]", "data.bands.scale=dB"
    filters = "data.bands.filters={FRONTAL:[1,30],chin:[10,40]}"
    cohort, config, notes = cohort_of(manifest, "data.views=[frontal]", *bands, filters)
    assert cohort.recipe.filters["frontal"] == [1, 30]
    assert "chin" in notes
    np.testing.assert_array_equal(cohort.nights[0].views["frontal"], night.filter(like="frontal"))
    save_stager(Trainer(cohort, cohort.nights, config).stager(), tmp_path / "one.npz")
    stager = load_stager(tmp_path / "one.npz")
    assert (stager.recipe.scale, stager.recipe.names[-1]) == ("dB", "beta")
    assert (
        stager.stage(apply.read_for(stager, other)).stage == pd.read_csv(other).stage
    ).mean() > 0.7
    with pytest.raises(ValueError, match=r"data\.bands\.edges"):
        cohort_of(manifest, "data.bands.edges=[1,4,8]")


def test_a_stager_holds_no_training_epoch(simulated_run, cohort_of):
    cohort, _, _ = cohort_of(simulated_run / "simulated" / "cohort.csv")
    stager = load_stager(simulated_run / "stager.npz")
    for view, estimate in stager.functions.maps.items():
        epochs = np.vstack(
            [rescaled(n.views[view].to_numpy(), stager.scalings[view]) for n in cohort.nights]
        )
        assert cdist(estimate.landmarks, epochs).min() > 0.05


@pytest.mark.parametrize(
    ("change", "channels", "message"),
    [
        (lambda t: t.add_suffix("x").add_prefix("x"), [], "--channel"),
        (lambda t: t.filter(like="delta"), [], "theta"),
        (lambda t: t.assign(onset=t.onset / 3), [], "10 s"),
        (lambda t: t, ["chin=eog"], "frontal, occipital, eog"),
        (lambda t: t, ["eog=chin"], "'chin'.*--channel"),
    ],
)
def test_a_night_that_cannot_be_staged_gets_its_cause(stage, night, change, channels, message):
    with pytest.raises(ValueError, match=message):
        stage(change(night), *channels)


@pytest.mark.parametrize("channel", ["eog", "leog"])
def test_a_dead_channel_alone_is_named_and_leaves_every_epoch_unstaged(stage, night, channel):
    dead = 0 * night.filter(like="eog").rename(columns=lambda c: c.replace("eog", channel))
    with pytest.warns(UserWarning, match=f"'{channel}'.*signal"):
        assert set(stage(dead).stage) == {"?"}


@pytest.mark.parametrize(
    ("name", "damage", "message"),
    [
        ("hidden", lambda a: a * np.nan, "damaged.*'hidden'"),
        ("gram", lambda a: a[1:], "damaged.*'gram'"),
        ("functions", lambda a: a[:500], "damaged"),
        ("links", lambda a: a.astype(object), "damaged"),
        ("header", lambda a: json.dumps(json.loads(str(a)) | {"version": 99}), "version 99"),
    ],
)
def test_a_damaged_or_newer_stager_is_refused(tmp_path, name, damage, message):
    arrays = dict(np.load(STORED / "stager.npz", allow_pickle=False))
    np.savez(tmp_path / "stager.npz", **arrays | {name: damage(arrays[name])})
    with pytest.raises(ValueError, match=message):
        load_stager(tmp_path / "stager.npz")


def test_another_kind_of_model_is_no_stager(tmp_path):
    (tmp_path / "model.npz").write_bytes(np.load(STORED / "stager.npz")["functions"].tobytes())
    with pytest.raises(ValueError, match="not a stager"):
        load_stager(tmp_path / "model.npz")


@pytest.mark.filterwarnings("ignore:.*format 1")
def test_a_stager_of_format_1_still_gives_its_stages():
    """These files stand for users' own. Never write them again."""
    stager = load_stager(STORED / "stager.npz")
    found = stager.stage(apply.read_for(stager, STORED / "night.csv"))
    expected = pd.read_csv(STORED / "expected.csv")
    assert list(found.stage) == list(expected.stage)
    np.testing.assert_allclose(found.confidence, expected.confidence, atol=1e-3)
