"""What the functions follow and what drives them, in plain sentences."""

from typing import Any

import pandas as pd

from jsf.reporting.result import Result
from jsf.support.terminal import joined

_LEADING = 3  # functions
_MUCH = 1 / 3  # of a function's variance
_MOST_NAMED = 3  # covariates, views for a function, and columns for a view
_LEAST_LINK = 0.1  # an R²


def cautions(result: Result) -> list[str]:
    """Whether something trivial explains much of a leading function, and how to look beyond it."""
    model, table = result.model, result.associations
    # Over a few days or along one trend, the test has too few independent rows to pass.
    real = (table.p_value <= model.alpha) | model.time_series
    leading = table.function.isin(table.function.unique()[:_LEADING])
    found = table[
        real & leading & (table.r2 >= _MUCH) & table.covariate.isin(result.study.remedies)
    ]
    found = found.assign(flag=found.covariate.map(result.study.remedies))
    said = []
    for row in found.sort_values("r2", ascending=False).drop_duplicates("flag").itertuples():
        what = row.function if model.n_components_ else "what the views' levels have in common"
        said.append(
            f"Caution: {what} follows {row.covariate} (R² = {row.r2:.2f}), which views can share "
            f"trivially. To look beyond that, add {row.flag}."
        )
    return said[:_MOST_NAMED]


def follows(result: Result) -> list[str]:
    """Which of the label and the metadata the functions follow."""
    found = _followed(result)
    if not result.model.n_components_ or found.empty:
        return []
    named = [f"{row.covariate} ({row.function}, R² = {row.r2:.2f})" for row in found.itertuples()]
    return [f"The functions follow {joined(named)}."]


def follows_nothing(result: Result) -> list[str]:
    given = [name for name in result.study.covariates if name not in result.study.remedies]
    if not given or not result.model.n_components_ or follows(result):
        return []
    return [f"No function follows {given[0] if len(given) == 1 else 'the metadata'} clearly."]


def drivers(result: Result) -> list[str]:
    """For each function of `described`, the columns that go with it most closely."""
    table, said = result.parts.drivers_, []
    table = table[(table.r2 >= _LEAST_LINK) | (table.low > 0) | (table.high < 0)]
    table = table[~table.view.isin(result.model.unused_views_)]  # their best columns are chance
    for name in described(result):
        best = table[table.function == name].groupby("view", sort=False).head(_MOST_NAMED)
        views = [
            f"{', '.join(_column(row) for row in rows.itertuples())} in {view}"
            for view, rows in best.groupby("view", sort=False)
        ]
        if views:
            said.append(f"{name} goes with {'; '.join(views[:_MOST_NAMED])}.")
    return said


def described(result: Result) -> list[str]:
    """The leading functions, and those that follow a covariate most."""
    names, followed = result.model.get_feature_names_out(), set(_followed(result).function)
    return [name for place, name in enumerate(names) if place < _LEADING or name in followed]


def _followed(result: Result) -> pd.DataFrame:
    table = result.associations
    real = (table.p_value <= result.model.alpha) & (table.r2 >= _LEAST_LINK)
    table = table[real & ~table.covariate.isin(result.study.remedies)]
    return table.sort_values("r2", ascending=False).drop_duplicates("covariate").head(_MOST_NAMED)


def _column(row: Any) -> str:
    curved = row.r2 > 2 * row.correlation**2 + _LEAST_LINK
    name = row.column if isinstance(row.column, str) else f"column {row.column}"
    return f"{name} (curved, R² = {row.r2:.2f})" if curved else f"{name} ({row.correlation:+.2f})"
