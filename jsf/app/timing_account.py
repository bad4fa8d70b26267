"""What was done to the recordings, in sentences."""

from jsf.app.messages import counted
from jsf.app.streams import Bands
from jsf.io.tables.columns import listed


def describe_lags(
    names: dict[int, str], lags: dict[int, float], max_lag: float, notes: list[str]
) -> list[str]:
    first, *others = sorted(names)
    if not others:
        notes.append("--max-lag compares files, and these views all come from one.")
    notes += [
        f"The lag of {names[table]} is at the limit, and may be larger: raise --max-lag."
        for table in others
        if abs(lags[table]) >= 0.98 * max_lag
    ]
    return [
        f"Lag of {names[table]}: {lags[table]:+g} s. Its clock runs "
        f"{'behind' if lags[table] < 0 else 'ahead of'} that of {names[first]}, and was corrected."
        for table in others
    ]


def describe_bands(bands: dict[str, Bands], window: float | None) -> list[str]:
    ranges: dict[str, dict[str, None]] = {}
    for name, columns in bands.items():
        for edges in columns.values():
            text = f"{counted(len(edges) - 1, 'band')} from {edges[0]:.3g} to {edges[-1]:.3g} Hz"
            ranges.setdefault(text, {})[name] = None
    return [
        f"Log power in {text}, over windows of {window:g} s: {listed(names)}."
        for text, names in ranges.items()
    ]
