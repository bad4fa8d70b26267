"""The paper's experiments, each a Hydra module: `python -m experiments.<name>`."""

from pathlib import Path

_HERE = Path(__file__).resolve().parent

# A wheel carries the configs inside this package; a checkout keeps them beside it.
CONF = _HERE / "conf" if (_HERE / "conf").is_dir() else _HERE.parent / "conf"
