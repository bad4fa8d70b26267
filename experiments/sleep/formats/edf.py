"""The header of an EDF or BDF file, for the faults that MNE passes over in silence."""

import re
from dataclasses import dataclass
from datetime import date, datetime, time
from pathlib import Path

_MAGIC = {b"0       ": "edf", b"\xffBIOSEMI": "bdf"}
_SAMPLE_BYTES = {"edf": 2, "bdf": 3}
_ANNOTATIONS = (b"EDF Annotations", b"BDF Annotations")
_ANONYMOUS_DATE = date(1985, 1, 1)  # what EDF+ prescribes for a date that is withheld


@dataclass(frozen=True)
class Header:
    kind: str  # "edf" or "bdf"
    day: date | None
    clock: time | None
    duration: float
    rates: list[float]  # of the signals, without the annotation channels


def is_edf(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(8) in _MAGIC


def read_header(path: Path) -> Header:
    """Read the header, and refuse a file that is cut short or has gaps in time."""
    if not is_edf(path):
        raise ValueError(
            f"{path} is not an EDF or BDF file. Give an .edf, a .bdf, or a WFDB record's .hea."
        )
    with path.open("rb") as file:
        fixed = file.read(256)
        try:
            n_records, seconds, n = int(fixed[236:244]), float(fixed[244:252]), int(fixed[252:256])
            fields = file.read(256 * n)
            labels = [fields[16 * i : 16 * i + 16].strip() for i in range(n)]
            counts = [int(fields[216 * n + 8 * i :][:8]) for i in range(n)]
            if len(fields) < 256 * n or min(counts) < 1:
                raise ValueError
        except ValueError:
            raise ValueError(
                f"{path} is truncated or damaged in its header. Copy or export it again."
            ) from None

        kind = _MAGIC[fixed[:8]]
        width, first = _SAMPLE_BYTES[kind], 256 * (n + 1)
        record_bytes = width * sum(counts)
        stored = (path.stat().st_size - first) // record_bytes
        if stored < max(n_records, 1):  # a recorder that was not stopped leaves n_records at -1
            raise ValueError(
                f"{path} is truncated: it holds {stored} of its {max(n_records, 1)} data records. "
                "Copy or download it again."
            )
        notes = [i for i, label in enumerate(labels) if label in _ANNOTATIONS]
        signals = [count for i, count in enumerate(counts) if i not in notes]
        if signals and not seconds > 0:
            raise ValueError(f"{path} gives its data records no duration. Export it again.")
        if signals and notes and fixed[195:197] == b"+D":
            onsets = []
            for record in (0, stored - 1):
                file.seek(first + record * record_bytes + width * sum(counts[: notes[0]]))
                onset = re.match(rb"[+-]\d+\.?\d*", file.read(32))
                onsets.append(float(onset[0]) if onset else record * seconds)
            if (gaps := onsets[1] - onsets[0] - (stored - 1) * seconds) > 1:
                raise ValueError(
                    f"{path} has {gaps:.0f} s of gaps between its records, which would shift "
                    "every later time. Export it as a continuous recording (EDF+C)."
                )

    day, clock = _parse(fixed[168:176], "%d.%m.%y"), _parse(fixed[176:184], "%H.%M.%S")
    return Header(
        kind,
        day=day.date() if day and day.date() != _ANONYMOUS_DATE else None,
        clock=clock.time() if clock else None,
        duration=stored * seconds,
        rates=[count / seconds for count in signals],
    )


def _parse(field: bytes, pattern: str) -> datetime | None:
    try:
        return datetime.strptime(re.sub(r"[:/-]", ".", field.decode("latin-1").strip()), pattern)
    except ValueError:
        return None
