"""Whether new rows of a view came in other units than the fitted ones."""

import numpy as np

from jsf.exceptions import UnitsWarning, warn

_FEWEST_ROWS = 20  # fewer may well be one unusual moment
_FACTOR = 3


def check_units(name: str, new: np.ndarray, fitted: np.ndarray, origin: np.ndarray) -> None:
    """Warn if most new rows lie far outside the fitted ones, or far nearer to zero than they do.

    `origin` is where a row of zeros lies, in the coordinates that both arrays have.
    """
    new = new[~np.isnan(new[:, 0])]
    if len(new) < _FEWEST_ROWS:
        return

    def distances(point: np.ndarray) -> list[np.ndarray]:
        with np.errstate(over="ignore"):
            return [np.linalg.norm(X - point, axis=1) for X in (new, fitted)]

    (away, usual), (size, usual_size) = distances(fitted.mean(axis=0)), distances(origin)
    if _FACTOR * np.median(size) < np.quantile(usual_size, 0.01):
        how = "are far smaller than"
    elif np.median(away) > _FACTOR * np.quantile(usual, 0.95):
        how = "lie far outside"
    else:
        return
    warn(
        UnitsWarning(
            f"View {name!r} may be in other units: most of its values {how} the fitted ones, so "
            "the result may be nearly constant. Convert it to the units of the fit."
        )
    )
