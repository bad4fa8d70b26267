"""What a saved model remembers of its command, so that `apply` takes files of the same kind."""

from argparse import Namespace
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from jsf.app.files import View
from jsf.app.timing import Timing


@dataclass(frozen=True)
class Memory:
    """A model from Python, or from before a field existed, has the defaults."""

    id: str | None = None
    label: str | None = None
    group: str | None = None
    clock: str | None = None
    time_zone: str | None = None
    missing: list[str] = field(default_factory=list)
    timing: Timing = field(default_factory=Timing)

    @classmethod
    def of(cls, model: Any) -> "Memory":
        metadata = getattr(model, "metadata_", None) or {}
        own = metadata.get("jsf_command")  # a name that users' own metadata will not have
        try:
            rest = {**own, "timing": Timing(**own["timing"])} if own else {}
            return cls(metadata.get("id"), metadata.get("label"), **rest)
        except (TypeError, KeyError):
            raise ValueError("The model's metadata is damaged. Fit it again.") from None

    def as_metadata(self) -> dict[str, Any]:
        rest = asdict(self)
        return {"id": rest.pop("id"), "label": rest.pop("label"), "jsf_command": rest}

    def completing(self, options: Namespace) -> Namespace:
        """The options of `apply`, with the fit's where none are given."""
        window = self.timing.window
        if options.window not in (None, window):
            fitted = f"windows of {window:g} s" if window else "no windows"
            raise ValueError(f"The model was fitted on {fitted}. Leave --window out, or fit again.")
        filled = {"window": window, "missing": options.missing or self.missing}
        if not options.id:
            filled["time_zone"] = options.time_zone or self.time_zone
            if not options.clock:
                filled |= {"id": self.id, "clock": self.clock}
        return Namespace(**vars(options) | filled)

    def timing_for(self, views: dict[str, View], options: Namespace) -> Timing:
        """The fit's, with the columns as the new files spell them."""
        bands = {
            name: {
                column: self.timing.bands[name][fitted]
                for column, fitted in zip(view.columns, self.timing.columns[name], strict=True)
                if fitted in self.timing.bands[name]
            }
            if name in self.timing.bands
            else {}
            for name, view in views.items()
        }
        return replace(self.timing, every=options.every or self.timing.every, bands=bands)
