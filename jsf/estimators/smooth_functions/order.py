"""Which test decides: the one that suits the order of the rows, as given or as they show it."""

from dataclasses import replace

import numpy as np

from jsf.estimators.rows import FitRows
from jsf.estimators.smooth_functions.overall import Overall, overall_test
from jsf.estimators.smooth_functions.screens import without_repeats
from jsf.estimators.smooth_functions.settings import Settings
from jsf.estimators.smooth_functions.trials import TrialBases, trial_bases
from jsf.inference.shifts import ShiftTest
from jsf.views.order import row_order


def tested(rows: FitRows, settings: Settings) -> tuple[FitRows, TrialBases, Overall]:
    """The rows without repeats, their bases and their test. It sets `settings.order`."""

    def test_as(order: str, rows: FitRows) -> tuple[FitRows, TrialBases, Overall]:
        settings.take_order_as(order)
        rows = without_repeats(rows, settings)
        trials = trial_bases(rows.sample, settings)
        return rows, trials, overall_test(trials)

    serial = flowing = smooth = 0
    if settings.finds_order:
        sample, sampling = rows.sample, settings.sampling[rows.sample.positions]
        shown = [row_order(sample.own(k), sampling[sample.has(k)]) for k in sample.arrays]
        serial, flowing, smooth = np.sum(shown, axis=0)
    if serial < 2:
        return test_as(settings.order, rows)
    rows, _, by_shifts = series = test_as("series", rows)
    shifts = by_shifts.test
    assert isinstance(shifts, ShiftTest)
    linked = shifts.p_value <= settings.alpha
    # Many small classes seem to flow too. Their link stands out so little among shifts that a fit
    # as a series would lose their functions.
    if linked and (smooth >= 2 or (flowing >= 2 and shifts.beyond_doubt())):
        return series
    rows, trials, by_permutation = test_as("sorted", rows)
    if linked:
        return rows, trials, replace(by_permutation, floor=shifts.p_value)
    settings.take_order_as("series")
    if by_permutation.test.p_value <= settings.alpha:
        settings.order = "ambiguous"
    return series
