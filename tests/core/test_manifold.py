import numpy as np
import pytest
from numpy.testing import assert_allclose

import jsf
from jsf.datasets import airplane, spiral_and_torus, unrelated_views


def test_delay_vectors_hold_consecutive_rows():
    series = np.arange(10).reshape(5, 2)
    assert jsf.delay_embed(series, 3).tolist() == [list(range(8)), list(range(2, 10))]
    with pytest.raises(ValueError, match="fewer delays"):
        jsf.delay_embed(series, 5)


@pytest.mark.parametrize("n_landmarks", [600, 300])
def test_the_diffusion_map_of_a_circle_ignores_the_density(n_landmarks):
    even = np.linspace(0, 2 * np.pi, 600, endpoint=False)
    angle = even + 0.5 * np.sin(even)
    circle = np.column_stack([np.cos(angle), np.sin(angle)])
    model = jsf.DiffusionMap(2, n_landmarks=n_landmarks, random_state=0).fit(circle)
    rotation = np.linalg.lstsq(model.embedding_, circle)[0]
    assert_allclose(model.embedding_ @ rotation, circle, atol=0.08)
    assert_allclose(model.transform(circle[::7]), model.embedding_[::7], atol=1e-10)


def test_selection_skips_the_harmonics_of_a_long_strip():
    strip = np.mgrid[0:3.5:53j, 0:1:15j].reshape(2, -1).T
    embedding = jsf.DiffusionMap(6, scale=0.1).fit_transform(strip)
    indices = jsf.select_coordinates(embedding).indices
    assert list(indices) == list(jsf.select_coordinates(embedding, 2).indices) == [0, 3]
    assert abs(np.corrcoef(embedding[:, 3], strip[:, 1])[0, 1]) > 0.9


def test_unconnected_groups_are_pointed_out():
    rows = np.random.default_rng(0).standard_normal((100, 2))
    rows[:20] += 100
    with pytest.warns(UserWarning, match="unconnected"):
        jsf.DiffusionMap(2).fit(rows)


def test_the_airplane_settles_at_its_closed_form():
    data = airplane(2000)
    x1 = data.truth["effective"] - data.truth["p3"] ** 2
    expected = np.column_stack([x1, data.truth["p3"] - x1**2])
    assert_allclose(data.views["steady_state"], expected, atol=1e-6, rtol=0)


def test_the_toy_lies_on_its_spiral_and_torus():
    data = spiral_and_torus(100)
    (x, y, height), z = data.views["torus"].T, data.truth["z"]
    assert_allclose((np.hypot(x, y) - 1) + 1j * height, np.exp(2j * np.pi * z) / 3)
    radius = 1.5 * data.truth["epsilon"] + z / 3 + 2 / 3
    assert_allclose(np.linalg.norm(data.views["spiral"], axis=1), radius)


def test_unrelated_views_have_the_memory_asked_for():
    a, b = (X[:, 0] for X in unrelated_views(50_000, 1, memory=0.9).views.values())
    assert_allclose(np.cov([a[1:], a[:-1], b[1:]])[0], [1, 0.9, 0], atol=0.06)
