"""The commands on simulated recordings with clocks of their own."""

import re
from datetime import date, time
from pathlib import Path

import edfio
import numpy as np
import pandas as pd
import pytest
from scipy.ndimage import gaussian_filter1d

from jsf import load, save
from tests.app.reading import read

pytestmark = pytest.mark.usefixtures("folder")
START = pd.Timestamp("2024-05-13 23:50:00")
SECONDS = np.arange(-100.0, 3100)


def wander(seed, width=8):
    x = gaussian_filter1d(np.random.default_rng(seed).normal(size=len(SECONDS)), width)
    return lambda t: np.interp(t, SECONDS, x / x.std())


Z = wander(0)


def stamps(seconds):
    return START + pd.to_timedelta(np.round(seconds, 3), "s")


def write(path, **columns):
    pd.DataFrame(columns).to_csv(path, index=False)


def loggers(lag=0):
    fast = np.arange(0, 3000, 0.5)
    slow = 40 + np.random.default_rng(0).uniform(4, 12, 360).cumsum()
    write("fast.csv", time=stamps(fast), a=Z(fast), b=wander(1)(fast))
    write("slow.csv", time=stamps(slow + lag), u=np.tanh(Z(slow)), v=wander(2)(slow))


def shaking(seed, rate, seconds=1000):
    """Times, and noise whose loudness follows Z."""
    t = np.arange(seconds * rate) / rate
    return t, (np.exp(Z(t)) * np.random.default_rng(seed).normal(size=len(t))).round(3)


def write_edf(path, start=time(23, 50), **channels):
    signals = [edfio.EdfSignal(x, rate, label=name) for name, (x, rate) in channels.items()]
    recording = edfio.Recording(startdate=date(2024, 5, 13))
    edfio.Edf(signals, starttime=start, recording=recording).write(path)


def explained(path, seconds):
    functions = pd.read_csv(path).filter(regex=r"^f\d+$")
    basis, z = np.c_[np.ones(len(functions)), functions], Z(seconds)
    return 1 - np.linalg.lstsq(basis, z)[1][0] / (len(z) * z.var())


@pytest.mark.usefixtures("no_figures")
def test_a_fast_and_an_irregular_logger_23_seconds_apart_give_what_they_share(jsf):
    loggers(lag=23)
    said = jsf("fit fast.csv slow.csv --clock time --max-lag 60s --out run")
    assert float(re.search(r"Lag of slow.csv: (\S+) s", said)[1]) == pytest.approx(23, abs=0.5)
    fitted = pd.read_csv("run/functions.csv", parse_dates=["time"])
    assert explained("run/functions.csv", (fitted["time"] - START).dt.total_seconds()) > 0.9

    loggers(lag=-40)
    assert "Lag of" not in jsf("apply run/model.npz fast.csv slow.csv --out as_stamped.csv")
    said = jsf("apply run/model.npz fast.csv slow.csv --max-lag 1min --out new.csv")
    assert float(re.search(r"Lag of slow.csv: (\S+) s", said)[1]) == pytest.approx(-40, abs=0.5)
    jsf("apply run/model.npz fast.csv --out one.csv")
    for path in ("new.csv", "one.csv"):
        times = pd.read_csv(path, parse_dates=["time"])["time"]
        assert times.diff()[1] == fitted["time"].diff()[1]
        assert explained(path, (times - START).dt.total_seconds()) > 0.9


def test_a_lag_within_chance_is_noted_and_not_corrected():
    for name, x in zip("ab", np.random.default_rng(0).normal(size=(2, 300)), strict=True):
        write(f"{name}.csv", t=np.arange(300), x=x)
    inputs = read("a.csv b.csv --clock t --max-lag 20")
    assert "No lag of b.csv stands above chance" in inputs.notes[0]
    assert len(inputs.views["b"]) == 300


def test_a_time_series_that_shares_nothing_suggests_a_lag(jsf):
    loggers(lag=50)
    said = jsf("fit fast.csv slow.csv --clock time --every 20s --out run")
    assert "Nothing is shared" in said
    assert "--max-lag" in said
    assert "--max-lag" in Path("run/report.html").read_text(encoding="utf-8")


@pytest.mark.usefixtures("no_figures")
@pytest.mark.usefixtures("no_figures")
def test_windows_are_remembered_so_that_apply_takes_raw_files(jsf):
    (t, x), (u, y) = shaking(1, 16), shaking(2, 10)
    write("wrist.csv", t=t, x=x)
    write("ankle.csv", t=u[33:] + 12, y=y[33:])
    said = jsf("fit wrist.csv ankle.csv --clock t --window 4s --max-lag 30 --out run")
    assert float(re.search(r"Lag of ankle.csv: (\S+) s", said)[1]) == pytest.approx(12, abs=1)
    fitted = pd.read_csv("run/functions.csv")
    np.testing.assert_allclose(np.diff(fitted["t"]), 4)
    for view in read("wrist.csv ankle.csv --clock t --window 4s --max-lag 30").views.values():
        assert np.corrcoef(view.mean(axis=1), Z(fitted["t"]))[0, 1] > 0.97
    assert load("run/model.npz").columns_["wrist"][:2] == ["x_0.5-0.707", "x_0.707-1"]

    jsf("apply run/model.npz wrist.csv ankle.csv --max-lag 30 --out same.csv")
    pd.testing.assert_frame_equal(pd.read_csv("same.csv"), fitted, atol=1e-3)
    write("wrist.csv", T=t[::2], X=x[::2])
    assert "bands need 16 Hz" in jsf("apply run/model.npz wrist.csv --out new.csv", status=1)
    assert "of 4 s" in jsf("apply run/model.npz wrist.csv --window 9 --out new.csv", status=1)


@pytest.mark.usefixtures("no_figures")
def test_an_edf_file_gives_a_view_for_each_channel(jsf):
    write_edf(
        "night.edf",
        C3=(shaking(1, 32)[1], 32),
        EMG=(shaking(2, 16)[1], 16),
        Pulse=(60 + Z(np.arange(1000)), 1),
        Off=(np.zeros(1000), 1),
    )
    assert "Off (constant)" in jsf("fit night.edf --window 8s --out run")
    model, fitted = load("run/model.npz"), pd.read_csv("run/functions.csv")
    assert list(model.columns_) == ["C3", "EMG", "Pulse"]
    assert model.columns_["Pulse"] == ["Pulse"]
    assert fitted["time"].tolist() == list(range(4, 1000, 8))
    for view in read("night.edf --window 8s").views.values():
        assert np.corrcoef(view.mean(axis=1), Z(fitted["time"]))[0, 1] > 0.97
    jsf("apply run/model.npz night.edf --out same.csv")
    pd.testing.assert_frame_equal(pd.read_csv("same.csv"), fitted, atol=1e-3)


@pytest.mark.parametrize("clock", [stamps, lambda t: stamps(t).time, np.asarray])
def test_an_edf_file_meets_tables_and_other_edf_files(clock):
    t = np.arange(1000.0)
    write_edf("a.edf", Z=(Z(t), 1), W=(wander(1)(t), 1))
    write("log.csv", when=clock(t[50::10]), y=Z(t[50::10]), stage=t[50::10] // 100)
    inputs = read("a.edf log.csv --view both=Z,W --clock when --label stage")
    assert list(inputs.views["both"]) == ["Z", "W"]
    assert inputs.views["both"]["Z"].corr(inputs.views["log"]["y"]) > 0.99
    assert inputs.labels[[0, 5]].tolist() == ["0.0", "1.0"]
    write_edf("b.edf", time(23, 51), Z=(Z(t + 60), 1))
    inputs = read("a.edf b.edf")
    np.testing.assert_allclose(inputs.views["a:Z"], inputs.views["b:Z"], atol=1e-3)
    assert inputs.ids[0] == 60


@pytest.mark.parametrize(
    ("name", "clock"),
    [
        ("time", lambda t: t),
        ("time_ms", lambda t: 1000 * t),
        ("time", lambda t: 1_715_644_200_000 + 1000 * t),
        ("time", lambda t: stamps(t).tz_localize("+05:30").astype(str)),
        ("time", lambda t: stamps(t).strftime("%H:%M:%S")),
    ],
)
def test_the_result_is_on_the_first_files_clock(name, clock):
    t = np.arange(0, 1200, 2)
    write("a.csv", **{name: clock(t)}, x=Z(t))
    write("b.csv", **{name: clock(t[50::5])}, y=Z(t[50::5]) ** 2)
    ids = read(f"a.csv b.csv --clock {name}").ids
    assert ids.name == name
    assert ids.astype(str).tolist() == [str(cell) for cell in clock(t[50::5])]


def test_clocks_may_differ_in_name_form_and_zone():
    t = np.arange(0, 1200, 5)
    local = stamps(t).tz_localize("UTC").tz_convert("Europe/Paris")
    write("a.csv", Date=local.strftime("%d.%m.%Y"), Hour=local.strftime("%H:%M:%S"), x=Z(t))
    write("b.csv", stamp=stamps(t).strftime("%Y-%m-%dT%H:%M:%SZ"), y=2 * Z(t))
    with pytest.raises(ValueError, match="--time-zone"):
        read("a.csv b.csv --clock date,hour,stamp")
    inputs = read("a.csv b.csv --clock date,hour,stamp --time-zone Europe/Paris")
    np.testing.assert_allclose(2 * inputs.views["a"]["x"], inputs.views["b"]["y"])
    assert inputs.ids.tolist() == list(local)


def test_labels_take_the_nearest_row_and_never_set_the_step_or_the_span():
    loggers()
    write("kinds.csv", time=stamps(np.array([1000, 1100, 1200])), kind=["07", "walk", "run"])
    plain = read("fast.csv slow.csv --clock time --every 10")
    for arguments in ("--label kinds.csv", "kinds.csv --label kind"):
        inputs = read(f"fast.csv slow.csv {arguments} --clock time --every 10")
        pd.testing.assert_series_equal(inputs.ids, plain.ids)
        labels = inputs.labels.set_axis((inputs.ids - START).dt.total_seconds())
        assert labels[[500, 1040, 1060, 1240]].fillna("").tolist() == ["", "07", "walk", "run"]


def test_a_group_takes_the_nearest_row_and_a_confound_is_averaged():
    t = np.arange(1000)
    write_edf("a.edf", Z=(Z(t), 1), Stage=(t // 100 * 1.0, 1))
    write("b.csv", t=t, y=Z(t) ** 2, night=t // 250, heat=t % 2)
    inputs = read("a.edf b.csv --clock t --every 10 --group night --confound heat,t --label stage")
    assert [list(view) for view in inputs.views.values()] == [["Z"], ["y"]]
    assert inputs.groups.tolist() == [str(second // 250) for second in t[::10]]
    np.testing.assert_allclose(inputs.labels, t[::10] // 100, atol=1e-3)
    np.testing.assert_allclose(inputs.confounds["t"], t[::10])
    np.testing.assert_allclose(inputs.confounds["heat"][1:], 0.5)


def test_a_stray_or_empty_stamp_does_no_harm():
    t, x = shaking(1, 16, seconds=400)
    write("good.csv", time=stamps(t), x=x)
    times = pd.Series(stamps(t))
    times[[0, 9]] = pd.Timestamp("1970-01-01"), pd.NaT
    write("reset.csv", time=times, x=-x)
    inputs = read("good.csv reset.csv --clock time --window 4 --max-lag 9")
    assert "1 row without a time (the first: line 11)" in inputs.notes[0]
    np.testing.assert_allclose(*(view[1:] for view in inputs.views.values()), atol=0.5)
    with pytest.raises(ValueError, match="stray stamp"):
        read("reset.csv again=reset.csv --clock time --window 4")


def test_a_gap_is_told_and_left_missing():
    loggers()
    slow = pd.read_csv("slow.csv")
    slow.drop(range(100, 120)).to_csv("slow.csv", index=False)
    inputs = read("fast.csv slow.csv --clock time")
    assert 17 <= inputs.views["slow"]["u"].isna().sum() <= 25
    assert inputs.views["fast"].notna().all(axis=None)
    assert "slow is missing in" in inputs.notes[0]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("", "use --clock COLUMN"),
        ("--clock time --every soon", "--every must be a duration"),
        ("--window 5s", "--window needs the rows' times"),
        ("--clock tim", "Did you mean 'time'"),
        ("--clock time --window 1s", "--window of 4 s or more"),
        ("--clock time --max-lag 1h", "smaller --max-lag"),
        ("--clock time --every 1us", "longer step: --every"),
    ],
)
def test_a_mistake_names_its_option(jsf, arguments, message):
    loggers()
    assert message in jsf(f"fit fast.csv slow.csv {arguments} --out run", status=1)
    assert not Path("run").exists()


@pytest.mark.parametrize("arguments", ["--clock t --id t", "--time-zone Mars"])
def test_options_that_make_no_sense_are_refused(arguments):
    with pytest.raises(SystemExit):
        read(f"a.csv b.csv {arguments}")


@pytest.mark.usefixtures("no_figures")
def test_a_model_from_before_clocks_still_applies(jsf):
    jsf("fit left.csv right.csv --out run")
    save(load("run/model.npz"), "old.npz", metadata={"id": None, "label": None})
    jsf("apply old.npz left.csv right.csv --out out.csv")
    pd.testing.assert_frame_equal(
        pd.read_csv("out.csv"), pd.read_csv("run/functions.csv"), atol=1e-4
    )
