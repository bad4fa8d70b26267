"""One page in the paper's order, and its figures as files under the paper's numbers."""

import shutil
from functools import cache

import pandas as pd

from experiments.harness import Record, load_config
from experiments.paper import nights
from experiments.paper.claims import VERDICTS, select
from experiments.sleep.replication import published_table
from jsf.io import write_csv
from jsf.page import Page

_defaults = cache(load_config)  # composing a config is slow


def build(
    record: Record, claims: pd.DataFrame, metrics: dict[str, pd.DataFrame], absent: dict[str, str]
) -> Page:
    page = Page("The paper, figure by figure")
    page.lead(_tally(claims))
    page.notes(record.notes)
    page.text(
        "The paper is Spectral Discovery of Jointly Smooth Features for Multimodal Data (Dietrich, "
        "Yair, Mulayoff, Talmon and Kevrekidis). The wording of each claim and its rule are ours. "
        "Where a simulation stands in for the recordings of the paper, a claim that holds is "
        '"simulated only", and one that does not "fails on simulation". R² is '
        "the share of a function's variance that a smooth curve in the true variable explains."
    )
    page.table(claims[["figure", "claim", "verdict"]])
    for figure, rows in claims.groupby("figure", sort=False):
        page.heading(str(figure))
        page.table(rows[["claim", "paper", "ours", "rule", "verdict"]])
        if figure == "Table 1":
            table = _table_1(metrics)
            write_csv(table, record.folder / "table_1.csv")
            caption = "Accuracy in %, in random folds."
            if "clock" in table:
                caption += " Our control, the clock, sees no signal."
            page.table(table, caption, decimals=2)
        elif rows.source.iloc[0] in metrics:
            _add_figures(page, record, rows.source.iloc[0], str(figure).removeprefix("Figure "))
    page.heading("Beyond the paper: the choice of d on real nights")
    if "nights" in metrics:
        nights.add_section(page, record, metrics["nights"])
    else:
        page.text(f"Not run. {absent['nights']}")
    return page


def for_terminal(claims: pd.DataFrame) -> str:
    lines = (f"{row.figure:<10} {row.verdict:<20} {row.claim}" for row in claims.itertuples())
    return "\n".join([_tally(claims), "", *lines, ""])


def _tally(claims: pd.DataFrame) -> str:
    counts = (f"{verdict}: {sum(claims.verdict == verdict)}" for verdict in VERDICTS)
    return f"Verdicts on {len(claims)} claims. {'; '.join(counts).capitalize()}."


def _add_figures(page: Page, record: Record, source: str, number: str) -> None:
    """Show and copy each panel of a figure, as the `paper_figures` of its experiment names them."""
    experiment = "sleep" if source.startswith("cap") else source
    for name, panel in _defaults(experiment).paper_figures.items():
        drawn = record.folder / source / f"{name}.png"
        if str(panel).rstrip("abcd") == number and drawn.exists():
            for suffix in {".png", f".{record.config.figure_format}"}:
                shutil.copyfile(
                    drawn.with_suffix(suffix), record.folder / f"figure_{panel}{suffix}"
                )
            page.figure(drawn, f"Our Figure {panel}. {source}/report.html explains it.")


def _table_1(metrics: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """For each subject and for their mean, the published row and then ours."""
    rows = []
    for subject, published in published_table(_defaults("sleep").published).iterrows():
        found = metrics.get("cap" if subject == "mean" else str(subject))
        ours = {"source": "ours: not run"}
        if found is not None:
            names = [*published.index, "clock"]
            ours = {name: 100 * select(found, f"{name}/random/accuracy").mean() for name in names}
        rows.append({"subject": subject, "source": "paper", **published.round(2)})
        rows.append({"subject": subject, "source": "ours", **ours})
    return pd.DataFrame(rows)
