"""A user's own two recordings in the car race's pipeline."""

import numpy as np
import pytest
from PIL import Image

from experiments.car_race.recordings import Files

GREYS = list(range(10, 250, 20))


def write(path, frames):
    """A folder of images if `path` has no suffix, else one file."""
    images = [Image.fromarray(frame) for frame in frames]
    if not path.suffix:
        path.mkdir()
        for number, image in enumerate(images, 1):
            image.save(path / f"frame{number}.png")
    elif path.suffix == ".mkv":
        av = pytest.importorskip("av")
        with av.open(str(path), "w") as video:
            stream = video.add_stream("ffv1", rate=25)
            stream.height, stream.width, stream.pix_fmt = *frames[0].shape, "gray"
            for frame in frames:
                video.mux(stream.encode(av.VideoFrame.from_ndarray(frame, format="gray")))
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
