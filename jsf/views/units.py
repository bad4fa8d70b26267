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
    what = "most of its"
    if _FACTOR * np.median(size) < np.quantile(usual_size, 0.01):
        how = "are far smaller than"
    elif np.median(away) > _FACTOR * np.quantile(usual, 0.95):
        how = "lie far outside"
    elif _has_shrunken_column(abs(new - origin), abs(fitted - origin)):
        what, how = "a column's", "are far smaller than"
    else:
        return
    warn(
        UnitsWarning(
            f"View {name!r} may be in other units: {what} values {how} the fitted ones, so "
            "the result may be nearly constant. Convert it to the units of the fit."
        )
    )


def _has_shrunken_column(new: np.ndarray, fitted: np.ndarray) -> bool:
    """Whether a column's largest new size is a tenth of what nine in ten fitted ones exceed.

    Zeros are the same in all units, and do not count.
    """
    largest, nonzero = new.max(axis=0), fitted > 1e-6 * fitted.max(axis=0)
    exceed = np.sum(nonzero & (fitted > 10 * largest), axis=0)
    return bool(np.any((largest > 0) & (exceed > 0.9 * nonzero.sum(axis=0))))
