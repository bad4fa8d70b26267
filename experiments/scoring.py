"""How well a function follows a known variable."""

import numpy as np
from sklearn.linear_model import LinearRegression
from sklearn.metrics import r2_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import SplineTransformer


def explained_by(
    z: np.ndarray, functions: np.ndarray, new: tuple[np.ndarray, np.ndarray] | None = None
) -> np.ndarray:
    """R² for each function: the share of its variance that a cubic spline in z explains.

    With `new=(z, functions)`, the same curves are scored on those other rows.
    """
    if not functions.size:
        return np.empty(0)
    curve = make_pipeline(SplineTransformer(n_knots=20), LinearRegression())
    curve.fit(z[:, None], functions)
    z, functions = new or (z, functions)
    return r2_score(functions, curve.predict(z[:, None]), multioutput="raw_values")
