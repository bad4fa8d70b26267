"""What the functions follow and what drives them, in plain sentences."""

from typing import Any

import numpy as np
import pandas as pd

from jsf.reporting.levels import SPREAD, Level
from jsf.reporting.result import Result
from jsf.support.terminal import joined, short_names

_MOST_NAMED = 3  # functions, covariates or views
_CLEARLY = 0.2  # an R². What is followed less is no headline
_MUCH = 1 / 3  # an R² with something trivial
_LEAST_LINK = 0.1  # an R² with a column


def sentences(level: Level, result: Result) -> tuple[list[str], list[str]]:
    """Those that may stand in the answer, the weightiest first; and the lesser ones."""
    if level.passed.empty:
        return [], []
    study, table = result.study, level.associations
    remedies = {
        name: f"if that is not what you seek, add {how}" for name, how in study.remedies.items()
    }
    remedies[SPREAD] = "some rows, such as pooled controls, lie near the mean of every view"
    trivial = table[table.covariate.isin(remedies) & table.function.isin(level.passed.index)]
    # One thing may explain every function, about as well as the views agree on it.
    enough = np.maximum(0.75 * level.passed.agreement[trivial.function].to_numpy(), _MUCH)
    alone = (trivial.r2 - enough).groupby(trivial.covariate).min()
    if alone.max() >= 0:
        return [f"But that is only {alone.idxmax()}: {remedies[alone.idxmax()]}."], []
    # Over a few days or along one trend, the test has too few independent rows to pass.
    real = (trivial.p_value <= 0.05) | level.model.time_series_
    leading = trivial.function.isin(described(level)) & (trivial.covariate != SPREAD)
    cautions = [
        f"{row.function} follows {row.covariate} (R² = {row.r2:.2f}), which views can share "
        f"trivially: {remedies[row.covariate]}."
        for row in trivial[real & leading & (trivial.r2 >= _MUCH)].nlargest(1, "r2").itertuples()
    ]
    found = followed(level, remedies)
    if level is not result.levels[-1]:  # what is constant in a group belongs to the other level
        varies = study.covariates.groupby(result.units).nunique().max() > 1
        found = found[varies[found.covariate].to_numpy()]
    is_clear = (found.r2 >= _CLEARLY) | (found.covariate == study.label_name)  # it was asked for
    columns = [text for name in described(level) for text in _drivers(level, name)]
    said = [*_follows(found[is_clear], "follows"), *cautions, *columns[:1]]
    return said, [*columns[1:], *_follows(found[~is_clear], "weakly follows")]


def described(level: Level) -> list[str]:
    """The first function, those that follow a covariate most, and then the next ones."""
    names = list(level.model.get_feature_names_out())
    clear = followed(level).query(f"r2 >= {_CLEARLY}").function
    chosen = list(dict.fromkeys([*names[:1], *clear, *names]))[:_MOST_NAMED]
    return sorted(chosen, key=names.index)


def followed(level: Level, without: Any = ()) -> pd.DataFrame:
    """Each covariate's closest function, if that is beyond chance. The closest come first."""
    table = level.associations
    table = table[(table.p_value <= 0.05) & ~table.covariate.isin(without)]
    return table.sort_values("r2", ascending=False).drop_duplicates("covariate")


def _follows(found: pd.DataFrame, verb: str) -> list[str]:
    named = [f"{row.covariate} ({row.function}, R² = {row.r2:.2f})" for row in found.itertuples()]
    return [f"What they share {verb} {joined(named[:_MOST_NAMED])}."] if named else []


def _drivers(level: Level, function: str) -> list[str]:
    """The two columns of each view that go with a function most closely."""
    table = level.parts.drivers_
    table = table[(table.r2 >= _LEAST_LINK) | (table.low > 0) | (table.high < 0)]
    table = table[(table.function == function) & table.view.isin(level.parts.sample_.used)]
    views = [
        f"{joined(list(map(_column, rows.itertuples())))} in {view}"
        for view, rows in table.groupby("view").head(2).groupby("view", sort=False)
    ]
    return [f"{function} goes with {'; '.join(views[:_MOST_NAMED])}."] if views else []


def _column(row: Any) -> str:
    (name,) = short_names([row.column])
    curved = row.r2 > 2 * row.correlation**2 + _LEAST_LINK
    return f"{name} (curved)" if curved else f"{name} (r = {row.correlation:+.2f})"
