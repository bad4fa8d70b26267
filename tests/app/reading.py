"""A command line's files as a study, without fitting."""

import shlex

from jsf.app.arguments import build_parser
from jsf.app.flags import as_flag
from jsf.exceptions import recorded_warnings
from jsf.io import read_study
from jsf.support.terminal import as_command

NOT_READING = {"command", "out", "force", "figure_format", "counts", "random_state", "standardize"}


def read(arguments="left.csv right.csv"):
    options = vars(build_parser().parse_args(["fit", *shlex.split(arguments), "--out", "run"]))
    taken = {name: value for name, value in options.items() if name not in NOT_READING}
    with as_command(as_flag), recorded_warnings():
        return read_study(**taken)
