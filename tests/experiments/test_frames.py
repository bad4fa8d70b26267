"""A user's own two recordings in the car race's pipeline."""

from fractions import Fraction

import numpy as np
import pytest
from PIL import Image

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
    with pytest.raises(ValueError, match=r"Frame 4, in .*frame4\.png, is \(5, 5\)"):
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
    _, functions, page = run("car_race", *settings, f"data.second='{second_path}'")
    turn = np.exp(1j * np.arctan2(functions.phi2, functions.phi1))
    assert max(abs(np.mean(turn * np.exp(1j * sign * phase[:290]))) for sign in (1, -1)) > 0.95
    assert "blue car" not in page

    write(second_path, second[:-1].astype(np.uint8))
    with pytest.raises(ValueError, match="has 300 frames and the second has 299"):
        run("car_race", *settings, f"data.second='{second_path}'")
