"""A page about one night, whose figures are also files of the run."""

from matplotlib.figure import Figure

from experiments.harness import Record
from experiments.sleep.night import Night
from jsf.page import Page


class Sheet(Page):
    def __init__(self, night: Night, record: Record) -> None:
        super().__init__(f"What the sleep sensors share: {night.label}")
        self.night, self.record = night, record

    def show(self, name: str, figure: Figure, caption: str) -> None:
        self.figure(self.record.save_figure(name, figure), caption)

    def titled(self, text: str) -> str:
        """Every table and figure names its night, so that a simulated one is never mistaken."""
        return f"{text} ({self.night.label})"


def functions_text(count: int) -> str:
    return f"{count or 'no'} function{'s' * (count > 1)}"
