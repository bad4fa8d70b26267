"""The report: the finding, what the functions mean, the channels, the scores, and the paper."""

from experiments.harness import Record
from experiments.sleep.comparison import Representations, Scores
from experiments.sleep.night import Night
from experiments.sleep.report import findings, paper, staging
from experiments.sleep.report.paper import count_table, published_table
from experiments.sleep.report.sheet import Sheet
from jsf.page import Page

__all__ = ["build", "count_table", "for_terminal", "published_table"]


def build(night: Night, found: Representations, scores: Scores, record: Record) -> Page:
    """Write the figures into the run's folder, and return the page that shows them."""
    sheet = Sheet(night, record)
    findings.opening(sheet, found, scores)
    findings.meanings(sheet, found)
    findings.channels(sheet, found)
    staging.blocked_scores(sheet, found, scores)
    paper.protocol(sheet, found, scores)
    return sheet


def for_terminal(night: Night, found: Representations, scores: Scores) -> str:
    """The finding, and every method's accuracy."""
    verdict = findings.verdict(night, found, scores)
    if not scores:
        return verdict
    table = staging.percent(scores, "accuracy")
    table = table[["blocked", "blocked_rotated", "random", "random_rotated"]].reset_index()
    commonest = f"always naming the commonest stage gives {staging.commonest(night):.1%}"
    text = table.to_string(index=False, float_format="{:.1f}".format)
    return f"Accuracy in % ({night.label}; {commonest}):\n\n{text}\n\n{verdict}\n"
