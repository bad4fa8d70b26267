"""What all experiments share: the command line, the run folder, the cache and measurements."""

from experiments.harness.cache import Cache
from experiments.harness.entry import launch, load_config
from experiments.harness.environments import python_with
from experiments.harness.processes import Outcome, hardware, isolated
from experiments.harness.record import Record, function_table
from experiments.harness.threads import for_each

__all__ = [
    "Cache",
    "Outcome",
    "Record",
    "for_each",
    "function_table",
    "hardware",
    "isolated",
    "launch",
    "load_config",
    "python_with",
]
