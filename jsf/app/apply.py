"""`python -m jsf apply`."""

from pathlib import Path
from typing import Any

import numpy as np

import jsf
from jsf.app.shell import check_paths, shown_as_notes
from jsf.exceptions import warn
from jsf.io.output import write_csv
from jsf.io.study.recipe import read_as_fitted
from jsf.support.terminal import counted, say


def run(model: Path, out: Path, force: bool, **options: Any) -> None:
    check_paths([model, *(path for _, path in options["files"])], out.parent, [out.name], force)
    fitted, kind = jsf.load(model), "function"
    with shown_as_notes():
        study = read_as_fitted(fitted, **options)
        say(study)
        if isinstance(fitted, jsf.JointEmbedding):
            values, kind = np.asarray(fitted.transform(study.views), np.float32), "feature"
        else:
            values = np.asarray(fitted.transform(study.views, groups=study.groups))
            if not fitted.n_components_:
                warn("This model found nothing shared, so there are no functions to write.")
            elif far := fitted.diagnose(study.views, groups=study.groups).out_of_range.sum():
                warn(f"{far:,} rows lie outside the range of the fitted data: trust them less.")
    write_csv(study.beside(values, fitted.get_feature_names_out()), out)
    say(f"{counted(fitted.n_components_, kind)} on {len(values):,} rows: {out}")
