"""The library's settings as flags. Its messages spell Python only, and pass through here."""

import re

# Whatever is not a keyword argument and its value, or has a flag of another name.
_FLAGS = {
    "header=False": "--no-header",
    'decimal="."': "--decimal point",
    'decimal=","': "--decimal comma",
    "counts=False": "--counts none",
    "time_series=False": "--no-time-series",
    "smoothing": "--smooth",
    "n_components": "-m",
    "groups": "--group",
    "confounds": "--confound",
    "views": "--view",
    "overwrite": "--force",
    "folder": "--out",
    "summary()": "summary.csv",
}


def as_flag(python: str) -> str:
    """A setting as it is typed at the command line. Other text is left as it is.

    >>> as_flag("last_line=N"), as_flag("fill=True"), as_flag("groups"), as_flag("header=False")
    ('--last-line N', '--fill', '--group', '--no-header')
    """
    if python in _FLAGS:
        return _FLAGS[python]
    name, _, value = python.removesuffix("=True").partition("=")
    if not re.fullmatch(r"\w+", name):
        return python
    flag = _FLAGS.get(name, "--" + name.replace("_", "-"))
    if " " not in value:
        value = value.strip("'")
    if re.fullmatch(r"-.*[^\d.].*", value):  # argparse would take -1e+30 or -01:00 for a flag
        return f"{flag}={value}"
    return f"{flag} {value}".strip()
