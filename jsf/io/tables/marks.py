"""Which decimal mark a file has, and which each of its columns."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from jsf.io.tables import numbers

_OTHER = {".": ",", ",": "."}


@dataclass
class Marks:
    """What is known of a file's decimal marks. `1,234` alone tells nothing."""

    given: str | None
    separator: str | None
    told: Counter[str] = field(default_factory=Counter)  # how many columns give each mark away

    def learn(self, cells: list[str]) -> None:
        """Take in some cells of one column."""
        if mark := numbers.decimal_mark(cells):
            self.told[mark] += 1

    @property
    def usual(self) -> str | None:
        """The mark of most columns, or None if a point too would be in doubt."""
        if self.separator is None:  # numbers that were stored as such
            return "."
        if self.told:
            return self.told.most_common(1)[0][0]
        if self.separator == ",":  # where a number with a comma stands out by its quotation marks
            return "."
        return self.given or (None if self.separator == ";" else ".")

    def of_column(
        self, name: str, cells: np.ndarray, lines: np.ndarray, notes: list[str]
    ) -> str | None:
        """The mark that a column gives away, or else the one that is given, or else the file's."""
        sample = numbers.spread(cells, 500)
        if mark := numbers.decimal_mark(sample):
            return mark
        signed = np.flatnonzero(
            (np.strings.find(cells, ".") >= 0) | (np.strings.find(cells, ",") >= 0)
        )
        if not len(signed) or not numbers.is_number(cell := cells[signed[0]]):
            return self.usual
        if mark := numbers.decimal_mark(numbers.spread(cells[signed], 500)):
            return mark
        sign = "," if "," in cell else "."
        if sign == self.given or sign in self.told or (sign == "." == self.usual):
            return sign
        if self.given:
            return self.given
        # Counts that cross a thousand have cells without the sign. Fractions never do.
        always = all(sign in cell for cell in sample if numbers.is_number(cell))
        if not self.told or (always and sign == "," and self.separator not in (",", None)):
            raise ValueError(
                f"line {lines[signed[0]]} has {cell!r} in the column {name!r}, and nothing tells "
                'whether that mark is decimal or groups thousands. Pass decimal="." or decimal=",".'
            )
        if always and sign == ".":
            notes.append(
                f"{cell!r} in the column {name!r} was read as thousands, since other columns have "
                'decimal commas. If it is a fraction, pass decimal=".".'
            )
        return _OTHER[sign]
