"""A user's own two recordings in the car race's pipeline."""

from fractions import Fraction

import numpy as np
import pytest
from matplotlib.figure import Figure
from PIL import Image
from scipy.ndimage import gaussian_filter1d

from experiments.car_race import pipeline
from experiments.car_race.recordings import Files, warn_of_frame_rates

GREYS = list(range(10, 250, 20))


def write(path, frames, rate=25, ticks=None, rotation=0):
    """A folder of images if `path` has no suffix, else one file."""
    images = [Image.fromarray(frame) for frame in frames]
    if not path.suffix:
        path.mkdir()
        for number, image in enumerate(images, 1):
            image.save(path / f"frame{number}.png")
    elif path.suffix in (".mkv", ".mov"):
        av = pytest.importorskip("av")
        with av.open(str(path), "w") as video:
            stream = video.add_stream("ffv1" if path.suffix == ".mkv" else "png", rate=rate)
            if rotation:
                stream.set_display_rotation(rotation)
            stream.height, stream.width, stream.pix_fmt = *frames[0].shape, "gray"
            for tick, frame in zip(ticks or range(len(frames)), frames, strict=True):
                picture = av.VideoFrame.from_ndarray(frame, format="gray")
                picture.pts, picture.time_base = tick, Fraction(1, rate)
                video.mux(stream.encode(picture))
            video.mux(stream.encode())
    else:
        images[0].save(path, save_all=True, append_images=images[1:])
    return path


def plain_frames():
    return [np.full((16, 32), grey, np.uint8) for grey in GREYS]


@pytest.mark.parametrize("name", ["folder", "film.gif", "film.tif", "film.mkv"])
def test_frames_come_in_their_natural_order(tmp_path, name):
    recording = Files.at("first", write(tmp_path / name, plain_frames()))
    assert [frame[0, 0] for frame in recording.frames()] == GREYS
    assert [frame[0, 0] for frame in recording.frames([1, 9])] == [GREYS[1], GREYS[9]]


def test_sixteen_bits_are_not_clipped(tmp_path):
    path = write(tmp_path / "film.tif", [np.full((4, 4), v, np.uint16) for v in (300, 60_000)])
    assert [frame[0, 0] for frame in Files.at("first", path).frames()] == [300, 60_000]


@pytest.mark.parametrize("suffix", ["png", "tiff", "ppm"])
def test_sixteen_bits_of_colour_keep_their_depth(tmp_path, suffix):
    av = pytest.importorskip("av")  # Pillow cannot write these
    colours = np.random.default_rng(0).integers(0, 1000, (6, 8, 3), dtype=np.uint16)
    codec = av.CodecContext.create(suffix, "w")
    codec.height, codec.width, codec.time_base = 6, 8, Fraction(1, 25)
    codec.pix_fmt = "rgb48le" if suffix == "tiff" else "rgb48be"
    packets = codec.encode(av.VideoFrame.from_ndarray(colours, format="rgb48le")) + codec.encode()
    (path := tmp_path / f"frame.{suffix}").write_bytes(bytes(packets[0]))
    (grey,) = Files.at("first", path).frames()
    np.testing.assert_allclose(grey, colours @ [0.299, 0.587, 0.114], atol=0.01)


@pytest.mark.parametrize(("rotation", "corner"), [(90, (31, 0)), (-90, (0, 15)), (180, (15, 31))])
def test_a_video_is_turned_as_a_player_would(tmp_path, rotation, corner):
    frames = plain_frames()
    frames[0][0, 0] = 255
    path = write(tmp_path / "film.mov", frames, rotation=rotation)
    first = next(Files.at("first", path).frames())
    assert np.unravel_index(first.argmax(), first.shape) == corner


@pytest.mark.filterwarnings("error")
def test_frame_rates_that_differ_or_vary_are_pointed_out(tmp_path):
    def film(name, **timing):
        return Files.at(name, write(tmp_path / name, plain_frames(), **timing))

    warn_of_frame_rates([film("a.mkv", rate=30), film("b.mov", rate=30), film("c")])
    with pytest.warns(UserWarning, match=r"differ: .*a.mov has 25 and .*b.mov has 30 "):
        warn_of_frame_rates([film("a.mov"), film("b.mov", rate=30)])
    with pytest.warns(UserWarning, match=r"a.mkv varies.* 40 to 120 ms"):
        warn_of_frame_rates([film("a.mkv", ticks=[*range(6), *range(8, 14)])])


def test_a_bad_or_missing_frame_is_named(tmp_path):
    folder = write(tmp_path / "folder", plain_frames())
    Image.new("L", (5, 5)).save(folder / "frame4.png")
    with pytest.raises(ValueError, match=r"frame 4, in .*frame4\.png .*\(5, 5\)"):
        list(Files.at("first", folder).frames())
    (folder / "frame4.png").write_bytes(b"no image")
    with pytest.raises(ValueError, match=r"Cannot read .*frame4\.png"):
        list(Files.at("first", folder).frames())
    (folder / "frame4.png").unlink()
    with pytest.warns(UserWarning, match=r"jumps from .*frame3\.png to frame5\.png"):
        Files.at("first", folder)


def test_two_recordings_give_their_common_loop(run, tmp_path):
    rng, phase = np.random.default_rng(0), 2 * np.pi * np.arange(300) / 37
    wave = np.sin(phase[:, None, None] + np.linspace(0, 6, 20)) * np.ones((20, 1))
    first, second = (120 + 80 * w + rng.normal(0, 4, w.shape) for w in (wave, wave.mT**3))
    settings = ["data=frames", "features.n_delays=10", "model.n_components=4"]
    settings += [f"data.first='{write(tmp_path / 'a', first.astype(np.uint8))}'"]
    second_path = write(tmp_path / "b.tif", second.astype(np.uint8))
    values, functions, page = run("car_race", *settings, f"data.second='{second_path}'")
    turn = np.exp(1j * np.arctan2(functions.phi2, functions.phi1))
    assert max(abs(np.mean(turn * np.exp(1j * sign * phase[:290]))) for sign in (1, -1)) > 0.95
    assert "blue car" not in page
    assert values["jsf", "fit", "n_delays"] == 10
    # Shifting a strictly periodic film leaves it as well linked, so the test cannot confirm it.
    assert values["jsf", "fit", "n_real"] == 0
    assert "strictly periodic" in page and "this may be chance" in page

    write(second_path, second[:-1].astype(np.uint8))
    with pytest.raises(ValueError, match="has 300 frames and the second has 299"):
        run("car_race", *settings, f"data.second='{second_path}'")


def wandering(n_frames, slowness, seed=0):
    path = gaussian_filter1d(np.random.default_rng(seed).normal(size=n_frames), slowness)
    return path / path.std()


def film_of(place, seed=0):
    """A simulated bright bar, which moves across the upper half of 16 × 16 noisy pixels."""
    bar = np.exp(-((np.linspace(-3, 3, 16) - place[:, None, None]) ** 2))
    noise = np.random.default_rng(seed).normal(50, 3, (len(place), 16, 16))
    return (noise + 150 * bar * (np.arange(16) < 8)[:, None]).astype(np.uint8)


def test_the_delays_follow_a_film_s_speed_or_its_period():
    def delays(place):
        pixels = film_of(place).reshape(len(place), -1)
        return pipeline.choose_delays(pipeline.frame_scores(pixels, 10))

    fast, slow = delays(wandering(2000, 4)), delays(wandering(2000, 16))
    assert 1 <= fast <= 4 and 3 * fast <= slow <= 16
    assert delays(2 * np.sin(2 * np.pi * np.arange(600) / 40)) == 60


def test_maps_and_frames_show_where_a_function_lives(tmp_path):
    place = wandering(100, 2)
    recording = Files.at("first", write(tmp_path / "film.tif", film_of(place)))
    (slopes,) = pipeline.pixel_maps(recording, place[5:, None], offset=5)
    assert slopes[:8, 10].min() > 20 and slopes[:8, 5].max() < -20
    assert abs(slopes[8:]).max() < 2
    shown = place[pipeline.low_to_high(place, 5)]
    assert shown == pytest.approx(np.linspace(place.min(), place.max(), 5), abs=0.4)


def test_a_short_film_passes_with_its_own_delays(run, tmp_path, monkeypatch):
    monkeypatch.setattr(
        Figure, "savefig", lambda _, path, **__: Image.new("L", (1, 1)).save(path, "png")
    )
    place = wandering(120, 2)
    first = write(tmp_path / "a.tif", film_of(place))
    second = write(tmp_path / "b.tif", film_of(place, seed=1).mT)
    films = f"data.first='{first}'", f"data.second='{second}'"
    settings = "model.n_components=2", "model.n_basis=10"
    values, functions, page = run("car_race", "data=frames", *films, *settings)
    fit = values["jsf", "fit"]
    assert 120 - len(functions) == fit.n_delays <= 3
    assert fit.n_real > 0 and "2 of the 2 functions pass" in page
    assert "this may be chance" not in page
    assert {"pixel_maps", "low_to_high"} <= {path.stem for path in tmp_path.glob("run/*.png")}
