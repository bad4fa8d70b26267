"""A verdict on each claim of `conf/paper/claims.yaml`, from the metrics of a run."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from omegaconf import DictConfig

VERDICTS = ("reproduced", "differs", "simulated only", "fails on simulation", "not run")
# Where a simulation stands in for the paper's recordings, it can neither confirm nor refute it.
_STAND_INS = ("car_race", "sleep")


def judge(
    claims: Iterable[DictConfig], metrics: dict[str, pd.DataFrame], absent: dict[str, str]
) -> pd.DataFrame:
    """The rows of `claims.csv`, and the `source` that each was judged on.

    `metrics` has the rows of each source that ran, and `absent` says why the others did not.
    """
    rows = []
    for claim in claims:
        source = next((name for name in claim.sources if name in metrics), claim.sources[-1])
        found = [_measure(check, metrics[source]) for check in claim.checks if source in metrics]
        if source not in metrics:
            ours, verdict = absent[source], "not run"
        elif None in found or 0 < len(select(metrics[source], claim.get("points", ""))) < 3:
            ours, verdict = "These settings do not measure it: use size=full.", "not run"
        else:
            texts, holds = zip(*found, strict=True)
            ours = "; ".join(texts)
            passed, failed = VERDICTS[2:4] if source in _STAND_INS else VERDICTS[:2]
            verdict = passed if all(holds) else failed
        rule = "; ".join(filter(None, map(_rule, claim.checks)))
        rows.append((claim.figure, claim.claim, claim.paper, ours, verdict, rule, source))
    columns = ["figure", "claim", "paper", "ours", "verdict", "rule", "source"]
    return pd.DataFrame(rows, columns=columns)


def select(metrics: pd.DataFrame, pattern: str) -> pd.Series:
    """The values whose method/protocol/metric matches, by data set and metric."""
    names = metrics.method + "/" + metrics.protocol + "/" + metrics.metric
    return metrics[names.str.fullmatch(pattern)].set_index(["dataset", "metric"]).value


def _measure(check: DictConfig, metrics: pd.DataFrame) -> tuple[str, bool] | None:
    """Our values in words, and whether all of them pass; None if a value is lacking."""
    values, rivals = select(metrics, check.of), select(metrics, check.get("above", ".*"))
    if values.empty or rivals.empty:
        return None
    text = f"{check.name}: {_listed(values)}"
    holds = values.between(check.get("at_least", -np.inf), check.get("at_most", np.inf)).all()
    if "above" in check:
        best = rivals.groupby(["dataset", "metric"]).max().reindex(values.index)
        text, holds = f"{text} against {_listed(best)}", holds and (values > best).all()
    return (text if holds else f"{text} (fails)"), holds


def _rule(check: DictConfig) -> str:
    signs = {"at_least": "≥", "at_most": "≤"}
    bounds = [f"{sign} {check[key]:g}" for key, sign in signs.items() if key in check]
    if "above" in check:
        bounds.append(f"above {check.rival}")
    return f"{check.name} {' and '.join(bounds)}" if bounds else ""


def _listed(values: pd.Series) -> str:
    def number(value: float) -> str:
        return f"{value:.0e}" if 0 < abs(value) < 5e-4 else f"{value:.3f}"

    show = "{:.0f}".format if (values % 1 == 0).all() else number
    if len(values) > 4:
        return f"{show(values.min())} to {show(values.max())}"
    return ", ".join(map(show, values))
