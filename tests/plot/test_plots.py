from io import BytesIO

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import jsf
from jsf.page import Page
from jsf.plot.canvas import column_names


@pytest.fixture(scope="module")
def model(sensors):
    return jsf.JointlySmoothFunctions(standardize=True, random_state=0).fit(sensors[0])


@pytest.fixture
def ax():
    return Figure().subplots()


def legend_of(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_agreement_shows_every_candidate_and_the_intervals(model, ax):
    assert jsf.plot.agreement(model, ax) is ax
    drawn = np.concatenate([dots.get_offsets()[:, 1] for dots in ax.collections[1::2]])
    np.testing.assert_array_equal(np.sort(drawn), np.sort(model.candidates_["agreement"]))
    intervals = np.array(ax.collections[0].get_segments())[..., 1]
    np.testing.assert_array_equal(intervals, model.summary()[["agreement_low", "agreement_high"]])


def test_agreement_tells_a_weak_link_from_chance(ax):
    rng = np.random.default_rng(0)
    views = list(rng.normal(size=(1500, 1)) + 2 * rng.normal(size=(2, 1500, 1)))
    with pytest.warns(jsf.exceptions.WeakLinkWarning):
        model = jsf.JointlySmoothFunctions("auto", 6, jsf.Gaussian(1), random_state=0).fit(views)
    jsf.plot.agreement(model, ax)
    assert legend_of(ax) == ["least agreement kept", "p ≤ 0.05, not kept", "p > 0.05"]


def test_an_explanation_s_plots_show_its_numbers(model, sensors):
    parts = jsf.explain(model, sensors[0])
    bars, best, count, own = Figure().subplots(4)
    jsf.plot.explained(parts, ax=bars)
    assert [bar.get_width() for bar in bars.patches] == parts.explained_.shared.tolist()
    jsf.plot.explained(parts, ax=best, most=2)
    assert [label.get_text() for label in best.get_yticklabels()] == ["left: a", "right: v"]
    jsf.plot.quantities(parts, ax=count)
    assert [bar.get_height() for bar in count.patches[1:]] == parts.directions_.spread.tolist()
    dots = jsf.plot.private(parts, "right", ax=own, function="p2").collections[0]
    np.testing.assert_array_equal(dots.get_array(), parts.private_["right"][:, 1])
    np.testing.assert_array_equal(dots.get_offsets(), sensors[0]["right"])
    with pytest.raises(ValueError, match=r"one of \['left', 'right'\]"):
        jsf.plot.private(parts, "middle", ax=own)


@pytest.mark.filterwarnings("ignore:Nothing is shared")
def test_an_explanation_s_plots_say_when_nothing_is_shared():
    X = jsf.datasets.unrelated_views(300, 1).views
    parts = jsf.explain(jsf.JointlySmoothFunctions(random_state=0).fit(X), X)
    bars, count, own = Figure().subplots(3)
    assert jsf.plot.explained(parts, bars).get_title() == "Nothing is shared"
    assert jsf.plot.quantities(parts, count).texts[0].get_text() == "No shared function"
    assert jsf.plot.private(parts, "view0", own).get_ylabel() == "p1"


def test_smoothness_has_a_row_for_each_view(model, ax):
    jsf.plot.smoothness(model, ax)
    np.testing.assert_array_equal(ax.images[0].get_array(), model.smoothness_.T)
    assert [label.get_text() for label in ax.get_yticklabels()] == ["left", "right"]


def test_correlations_are_spearmans_on_the_rows_that_have_the_view(model, sensors, ax):
    left = sensors[0]["left"].copy()
    left.iloc[:20] = np.nan
    shown = jsf.plot.correlations(model.functions_, {"left": left}, ax=ax).images[0].get_array()
    expected = left.corrwith(pd.Series(model.functions_[:, 0]), method="spearman")
    np.testing.assert_allclose(shown[:, 0], expected)
    assert [label.get_text() for label in ax.get_yticklabels()] == ["left: a", "left: b"]


def test_each_dot_has_the_colour_of_its_label(ax):
    values = np.random.default_rng(0).normal(size=(50, 2))
    jsf.plot.scatter(values, np.where(values[:, 0] > 0, "N10", "N2"), ax=ax)
    assert legend_of(ax) == ["N2", "N10"]
    dots, positive = ax.collections[0], ax.get_legend().legend_handles[1].get_color()
    matches = (dots.get_facecolors() == positive).all(axis=1)
    np.testing.assert_array_equal(matches, dots.get_offsets()[:, 0] > 0)


def test_long_names_lose_their_common_start_and_keep_their_end():
    genera = [f"d__Bacteria;p__{k}ota;c__{k}ia;o__{k}ales;g__{k}" for k in ("Bacteroid", "Vibrio")]
    assert column_names(genera) == [
        "…o__Bacteroidales;g__Bacteroid",
        "…c__Vibrioia;o__Vibrioales;g__Vibrio",
    ]
    start = "Relative peak area in the negative mode of "
    assert column_names([start + "indole", start + "inosine"]) == ["indole", "inosine"]
    assert column_names(["rna_1", "rna_2", 3]) == ["rna_1", "rna_2", "column 3"]


def test_odd_labels_are_drawn_as_text(ax):
    jsf.plot.traces(np.eye(4), pd.Series([r"$\oops$", "_hidden", None, "a"], name="$^$"), ax=ax)
    ax.figure.savefig(BytesIO())
    assert legend_of(ax) == [r"\$\oops\$", "_hidden", "a", "other or none"]


def test_many_numbers_get_a_scale_and_many_words_a_short_legend(ax):
    values = np.random.default_rng(0).normal(size=(50, 2))
    jsf.plot.scatter(values, [f"{number},5" for number in range(50)], ax=ax)
    assert ax.collections[0].get_clim() == (0.5, 49.5)
    jsf.plot.scatter(values, [f"s{number}" for number in range(50)], ax=ax)
    assert len(legend_of(ax)) == 21


@pytest.mark.parametrize("draw", ["traces", "scatter"])
def test_no_function_and_wrong_lengths_are_said(ax, draw):
    assert (
        getattr(jsf.plot, draw)(np.empty((5, 0)), ax=ax).texts[0].get_text() == "No shared function"
    )
    with pytest.raises(ValueError, match="2 labels for 5 rows"):
        getattr(jsf.plot, draw)(np.eye(5), ["a", "b"], ax=ax)


def test_a_name_picks_the_same_function_in_both_plots(model, sensors):
    left = sensors[0]["left"]
    second = model.transform_views({"left": left})["left"][:, 1]
    first, other = Figure().subplots(2)
    jsf.plot.scatter(model.functions_, pair=("f2", "f1"), ax=first)
    across = first.collections[0].get_offsets()[:, 0]
    np.testing.assert_array_equal(np.sort(across), np.sort(model.functions_[:, 1]))
    jsf.plot.level_sets(model, "left", left, function="f2", ax=other)
    np.testing.assert_array_equal(other.collections[0].get_array(), second)
    assert (first.get_xlabel(), other.get_title()) == ("f2", "f2 on left")


def test_numbered_classes_are_drawn_as_classes(ax):
    jsf.plot.scatter(np.eye(100)[:, :2], np.arange(100) % 25, ax=ax)
    assert legend_of(ax) == list(map(str, range(25)))
    assert len(np.unique(ax.collections[0].get_facecolors(), axis=0)) == 25


@pytest.mark.parametrize("function", ["f0", "f4", "1", 0, 1, 1.5])
def test_an_unknown_function_is_refused_with_the_names_that_exist(ax, function):
    with pytest.raises(ValueError, match="'f1', 'f2', 'f3'"):
        jsf.plot.scatter(np.eye(3), pair=("f1", function), ax=ax)


@pytest.mark.parametrize(
    ("kind", "start"), [("png", b"\x89PNG"), ("pdf", b"%PDF"), ("svg", b"<?xml")]
)
def test_a_page_saves_a_figure_in_the_format_of_its_suffix(tmp_path, kind, start):
    file = tmp_path / "figures" / f"eeg.{kind}"
    Page("A report").figure(Figure(figsize=(1, 1)), "A caption.", file)
    assert file.read_bytes().startswith(start)
    assert list(file.parent.iterdir()) == [file]
