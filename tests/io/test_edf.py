from datetime import date, time

import edfio
import numpy as np
import pytest

from jsf.io import is_edf, read_edf

FAST, SLOW = np.sin(np.arange(1000) / 7) * 80, np.arange(10.0)


def write(path, labels=("EEG", "Temp"), bdf=False):
    file, signal = (edfio.Bdf, edfio.BdfSignal) if bdf else (edfio.Edf, edfio.EdfSignal)
    file(
        [
            signal(FAST, 100, label=labels[0], physical_dimension="uV"),
            signal(SLOW, 1, label=labels[1]),
        ],
        recording=edfio.Recording(startdate=date(2021, 3, 1)),
        starttime=time(23, 59, 59),
        annotations=[edfio.EdfAnnotation(4, 2, "cafe")],
    ).write(path)
    return path


def change(path, old, new, count=-1):
    assert old in path.read_bytes()
    path.write_bytes(path.read_bytes().replace(old, new, count))


@pytest.mark.parametrize("bdf", [False, True])
def test_each_channel_comes_at_its_own_rate(tmp_path, bdf):
    recording = read_edf(write(tmp_path / "night.rec", bdf=bdf))
    assert recording.rates == {"EEG": 100, "Temp": 1}
    assert recording.units == {"EEG": "uV", "Temp": ""}
    assert (recording.day, recording.clock) == (date(2021, 3, 1), time(23, 59, 59))
    assert (recording.duration, recording.annotations) == (10, [(4, 2, "cafe")])
    np.testing.assert_allclose(recording.read("EEG"), FAST, atol=2e-3)
    np.testing.assert_allclose(recording.read("Temp"), SLOW, atol=2e-3)


def test_padding_nuls_commas_and_latin_1_change_nothing(tmp_path):
    path = write(tmp_path / "a.EDF")
    expected, raw = read_edf(path).read("EEG"), path.read_bytes()
    header = raw[:1024].replace(b"  ", b"\0\0").replace(b"79.", b"79,")
    path.write_bytes(header + raw[1024:].replace(b"cafe", b"caf\xe9") + bytes(5000))
    recording = read_edf(path)
    assert (recording.duration, recording.annotations) == (10, [(4, 2, "café")])
    np.testing.assert_array_equal(recording.read("EEG"), expected)


def test_times_count_from_the_first_record(tmp_path):
    path = write(tmp_path / "a.edf")
    change(path, b"+0\x14\x14", b"+3\x14\x14")
    recording = read_edf(path)
    assert (recording.day, recording.clock) == (date(2021, 3, 2), time(0, 0, 2))
    assert recording.annotations == [(1, 2, "cafe")]


def test_repeated_labels_are_told_apart(tmp_path):
    assert read_edf(write(tmp_path / "a.edf", ("A", "A"))).rates == {"A-0": 100, "A-1": 1}


def test_a_blanked_start_is_known_as_such(tmp_path):
    path = write(tmp_path / "a.edf")
    assert not read_edf(path).start_is_blank
    change(path, b"01.03.2123.59.59", b"01.01.8500.00.00")
    assert read_edf(path).start_is_blank


@pytest.mark.parametrize(("short", "year"), [(b"yy", 2091), (b"75", 2075), (b"65", 1965)])
def test_the_whole_year_of_edf_plus_counts(tmp_path, short, year):
    path = write(tmp_path / "a.edf")
    change(path, b"01.03.21", b"01.03." + short)
    change(path, b"01-MAR-2021", b"01-MAR-%d" % year)
    assert read_edf(path).day == date(year, 3, 1)


@pytest.mark.parametrize("bdf", [False, True])
def test_a_file_that_is_one_record_short_is_read_with_a_warning(tmp_path, bdf):
    path = write(tmp_path / "a.edf", bdf=bdf)
    path.write_bytes(path.read_bytes()[:-10])
    with pytest.warns(UserWarning, match="lacks the last of its 10 data records: 1 s"):
        recording = read_edf(path)
    assert recording.duration == 9
    np.testing.assert_allclose(recording.read("EEG"), FAST[:900], atol=2e-3)


def test_damage_is_named(tmp_path):
    path = write(tmp_path / "a.edf")
    raw = path.read_bytes()
    gapped = raw.replace(b"EDF+C", b"EDF+D").replace(b"+9\x14\x14\0", b"+99\x14\x14")
    for content, message in [
        (raw[:-300], "8 of its 10"),
        (raw[:600], "in its header"),
        (gapped, "90 s of gaps"),
        (b"0       1.5\n" * 50, "not an EDF"),
    ]:
        path.write_bytes(content)
        with pytest.raises(ValueError, match=message):
            read_edf(path)
    assert not is_edf(path)


def test_real_recordings_read_as_edfio_reads_them(real_data):
    for path in (real_data / "psg").glob("*.edf"):
        recording, signals = read_edf(path), edfio.read_edf(path).signals
        assert list(recording.rates.values()) == [s.sampling_frequency for s in signals]
        for name, signal in zip(recording.rates, signals, strict=True):
            np.testing.assert_allclose(recording.read(name), signal.data)
