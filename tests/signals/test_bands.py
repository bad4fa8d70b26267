import numpy as np
import pandas as pd
import pytest
from scipy.signal import welch

from jsf.signals import band_powers

EDGES = [0.5, 1.25, 2.5, 4, 6, 8, 10, 12, 14, 16, 20, 25, 30, 45]


@pytest.fixture
def noise():
    return np.random.default_rng(0).normal(size=100 * 300)


def test_it_is_welchs_estimate(noise):
    powers = band_powers(noise, 100, window=30, step=4, edges=EDGES)
    assert list(powers.columns[:2]) == ["0.5-1.25", "1.25-2.5"]
    assert list(powers.index) == list(range(15, 286, 4))
    frequencies, density = welch(noise[800:3800], 100, nperseg=400)
    inside = (frequencies >= 8) & (frequencies <= 10)
    expected = np.trapezoid(density[inside], frequencies[inside])
    assert powers.loc[23, "8-10"] == pytest.approx(np.log(expected))


@pytest.mark.parametrize("rate", [100, 51.2, 99.97])
def test_the_default_bands_hold_the_variance_whatever_the_offset(noise, rate):
    powers = band_powers(3 * noise + 1e6, rate, window=5)
    assert list(powers.columns[:2]) == ["0.4-0.566", "0.566-0.8"]
    assert len(powers) == int(len(noise) / rate / 5)
    assert np.exp(powers).sum(axis=1).mean() == pytest.approx(9, rel=0.04)


def test_bands_end_at_the_nyquist_rate(noise):
    assert band_powers(noise, 50, edges=EDGES).columns[-1] == "20-25"
    assert band_powers(noise, 64, edges=EDGES).columns[-1] == "30-32"


def test_channels_are_named_and_treated_alone(noise):
    both = band_powers(pd.DataFrame({"x": noise, "y": 2 * noise}), 100, edges=[1, 2])
    assert list(both) == ["x_1-2", "y_1-2"]
    np.testing.assert_allclose(both["y_1-2"] - both["x_1-2"], np.log(4))


@pytest.mark.parametrize("edges", [None, EDGES])
def test_a_dropout_is_bridged_and_a_gap_is_missing(noise, edges):
    broken = noise.copy()
    broken[100:102], broken[3000:5500], broken[7000] = np.nan, np.nan, np.inf
    before = broken.copy()
    whole, powers = (band_powers(x, 100, edges=edges) for x in (noise, broken))
    assert powers.loc[45].isna().all()
    np.testing.assert_allclose(powers.drop(45), whole.drop(45), atol=0.15)
    np.testing.assert_array_equal(broken, before)


def test_a_flat_window_is_as_quiet_as_the_quietest(noise):
    noise[:3000] = 0.1
    powers = band_powers(noise, 100)
    np.testing.assert_array_equal(powers.iloc[0], powers.iloc[1:].min())
    assert np.isfinite(band_powers(np.ones(3000), 100)).all(axis=None)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"rate": 0}, "rate must be"),
        ({"window": 0.02}, "longer window"),
        ({"window": 400}, "shorter window"),
        ({"step": 1e-9}, "longer step"),
        ({"edges": [4, 2]}, "rising"),
        ({"edges": [60, 70]}, "nothing above 50 Hz"),
        ({"x": ["a"] * 4000}, "real numbers"),
    ],
)
def test_bad_arguments_are_named(noise, arguments, message):
    with pytest.raises(ValueError, match=message):
        band_powers(**{"x": noise, "rate": 100, **arguments})
