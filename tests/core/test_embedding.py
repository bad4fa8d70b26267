"""`JointEmbedding`, on simulated views of known classes."""

import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import cross_val_score
from sklearn.neighbors import KNeighborsClassifier
from sklearn.svm import SVC

import jsf

N = 240
CLASSES, BATCHES = np.arange(N) % 4, np.arange(N) // 80


def embedding(n_components=20, **settings):
    return jsf.JointEmbedding(n_components, random_state=0, **settings)


def accuracy(F, labels):
    return cross_val_score(KNeighborsClassifier(), F, labels, cv=3).mean()


@pytest.fixture
def views():
    rng = np.random.default_rng(0)
    means = {name: rng.normal(size=(4, p))[CLASSES] for name, p in {"a": 12, "b": 30}.items()}
    return {name: X + rng.normal(size=X.shape) for name, X in means.items()}


@pytest.fixture
def batched(views):
    rng = np.random.default_rng(1)
    return {name: X + rng.normal(size=(3, X.shape[1]))[BATCHES] for name, X in views.items()}


def test_it_keeps_what_is_shared_and_what_one_view_sees_alone():
    z, own_a, own_b = np.random.default_rng(0).uniform(-1, 1, (3, 400))
    F = embedding().fit_transform([np.c_[z, own_a], np.c_[z**2, own_b]])
    assert np.corrcoef(F[:, 0], z**2)[0, 1] ** 2 > 0.7
    for quantity in (z, own_a, own_b):
        assert LinearRegression().fit(F, quantity).score(F, quantity) > 0.95


def test_a_narrow_view_is_not_drowned_by_a_wide_one(views):
    noisy = views | {"b": np.random.default_rng(2).normal(size=(N, 600))}
    concatenated = accuracy(np.hstack(list(noisy.values())), CLASSES)
    assert accuracy(embedding().fit_transform(noisy), CLASSES) > concatenated + 0.3


@given(st.integers(3, 40), st.lists(st.integers(1, 70), min_size=2, max_size=3), st.integers(1, 60))
def test_unrelated_views_give_the_columns_asked_for_or_all_there_are(n, widths, wanted):
    rng = np.random.default_rng(n)
    model = embedding(wanted)
    F = model.fit_transform([rng.normal(size=(n, p)) for p in widths])
    assert min(wanted, n - 1, sum(widths)) <= model.n_components_ <= min(wanted, n - 1)
    assert F.shape == (n, model.n_components_) and np.isfinite(F).all()


@pytest.mark.parametrize("empty", [0, 58])
def test_more_columns_can_be_had_than_a_view_keeps_by_default(empty):
    rng = np.random.default_rng(0)
    views = [rng.normal(size=(300, 200)), np.c_[rng.normal(size=(300, 2)), np.zeros((300, empty))]]
    assert embedding(200).fit_transform(views).shape == (300, 200)


def test_units_do_not_matter_and_the_input_is_not_changed(views):
    other = {name: X * np.logspace(-6, 6, X.shape[1]) + 5 for name, X in views.items()}
    copy = other["a"].copy()
    F = embedding().fit_transform(other, batches=BATCHES)
    assert_allclose(F, embedding().fit_transform(views, batches=BATCHES), atol=1e-5)
    assert_array_equal(other["a"], copy)


def test_new_rows_are_classified_from_one_view_as_from_its_own_columns(views):
    model = embedding()
    F = model.fit_transform({name: X[:160] for name, X in views.items()})
    classifier = SVC().fit(F, CLASSES[:160])
    for name, X in views.items():
        own = SVC().fit(X[:160], CLASSES[:160]).score(X[160:], CLASSES[160:])
        assert classifier.score(model.transform({name: X[160:]}), CLASSES[160:]) > own - 0.03


def test_a_classifier_of_all_views_tells_many_classes_from_one_narrow_view():
    rng, classes = np.random.default_rng(0), np.arange(600) % 60
    views = [rng.normal(size=(60, p))[classes] + rng.normal(0, 0.03, (600, p)) for p in (2, 40, 40)]
    model = embedding(100)
    classifier = SVC().fit(model.fit_transform([X[:480] for X in views]), classes[:480])
    assert classifier.score(model.transform({"view0": views[0][480:]}), classes[480:]) > 0.85


def test_a_row_gets_its_values_from_the_views_that_it_has(views):
    views["a"][:10], views["b"][9:20] = np.nan, np.nan
    with pytest.warns(UserWarning, match="1 rows have no view"):
        F = (model := embedding()).fit_transform(views)
    assert np.isnan(F[9]).all()
    assert_allclose(F[:9], model.transform({"b": views["b"][:9]}), atol=1e-9)
    assert_allclose(F[20:], model.transform([X[20:] for X in views.values()]), atol=1e-9)


def test_many_rows_are_fitted_from_a_sample(views, monkeypatch):
    monkeypatch.setattr("jsf.estimators.embedding.estimator.SAMPLE_ROWS", 100)
    F = embedding().fit_transform({name: X[np.argsort(CLASSES)] for name, X in views.items()})
    assert accuracy(F, np.sort(CLASSES)) > 0.95


def test_batches_can_no_longer_be_told_and_the_classes_still_can(batched):
    def told(F):
        return cross_val_score(SVC(), F, BATCHES, cv=3).mean()

    F = embedding().fit_transform(batched, batches=BATCHES)
    assert told(embedding().fit_transform(batched)) > 0.9 > 0.45 > told(F)
    assert accuracy(F, CLASSES) > 0.95


def test_a_known_batch_keeps_its_offset_and_a_new_one_gets_its_own(batched):
    def rows(which):
        return {name: X[which] for name, X in batched.items()}

    model = embedding()
    F = model.fit_transform(rows(slice(160)), batches=BATCHES[:160])
    assert_allclose(model.transform(rows([0, 159]), batches=[0.0, 1.0]), F[[0, 159]], atol=1e-9)
    new = model.transform(rows(slice(160, N)), batches=["new"] * 80)
    as_is = model.transform(rows(slice(160, N)))
    assert np.linalg.norm(new.mean(axis=0)) < 0.2 * np.linalg.norm(as_is.mean(axis=0))
    assert SVC().fit(F, CLASSES[:160]).score(new, CLASSES[160:]) > 0.95
    with pytest.raises(ValueError, match="new batch 'new' has 9 row"):
        model.transform(rows(slice(9)), batches=["new"] * 9)


@pytest.mark.parametrize(
    ("batches", "message"),
    [
        (np.arange(N), "240 rows in 240 batches"),
        (BATCHES[1:], "239 rows"),
        (np.c_[BATCHES, BATCHES], "2 columns"),
        ([None, *BATCHES[1:]], "missing value"),
    ],
)
def test_batches_that_are_no_labels_are_refused(views, batches, message):
    with pytest.raises(ValueError, match=message):
        embedding().fit(views, batches=batches)


def test_a_batch_too_small_for_an_offset_is_named_at_the_fit(views):
    with pytest.warns(UserWarning, match=r"1 batch\(es\) have under 10 rows \('7' has 1\)"):
        embedding().fit(views, batches=[7, *BATCHES[1:]])


def test_a_wide_table_is_matched_by_name_and_refused_in_few_words(views):
    genes = pd.DataFrame(np.tile(views["b"], 15)).add_prefix("gene")
    F = (model := embedding()).fit_transform([views["a"], genes])
    shuffled = genes.sample(frac=1, axis=1, random_state=0)
    with_others = pd.concat([genes.gene0.rename("other")] * 2 + [shuffled], axis=1)
    assert_allclose(model.transform([views["a"], with_others]), F, atol=1e-9)
    with pytest.raises(ValueError, match=r"lacks the fitted columns \['gene0'\]") as refusal:
        model.transform([None, genes.iloc[:, 1:]])
    assert len(str(refusal.value)) < 250
    with pytest.raises(ValueError, match=r"repeated column names \['gene3'\]"):
        model.transform([None, pd.concat([genes, genes.gene3], axis=1)])


def test_a_view_with_nothing_to_give_is_named(views):
    with pytest.raises(ValueError, match="'c': it is constant"):
        embedding().fit(views | {"c": np.full((N, 2), 0.1)})
    with pytest.raises(ValueError, match="'c' is constant within each batch"):
        embedding().fit(views | {"c": BATCHES}, batches=BATCHES)


def test_a_saved_embedding_keeps_its_columns_counts_and_batches(batched):
    words = np.random.default_rng(0).poisson(0.3, (N, 20))
    table = pd.DataFrame(np.c_[batched["a"], words], 7 * np.arange(N)).add_prefix("x")
    model = embedding(3, views={"a": slice(12), "words": slice(12, None)})
    F = model.set_output(transform="pandas").fit_transform(table, batches=BATCHES)
    assert list(F) == ["e1", "e2", "e3"] and F.index.equals(table.index)
    jsf.save(model, file := io.BytesIO(), metadata={"site": "north"})
    loaded = jsf.load(file)
    pd.testing.assert_frame_equal(loaded.transform(table[:2], batches=[0, 0]), F[:2])
    assert_allclose(loaded.transform({"words": words}), model.transform({"words": words}))
    assert (loaded.counts_, loaded.metadata_) == (["words"], {"site": "north"})
