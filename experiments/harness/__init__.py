"""What all experiments share: the command line, the run folder and the cache."""

from experiments.harness.cache import Cache
from experiments.harness.entry import launch, load_config
from experiments.harness.record import Record, function_table

__all__ = ["Cache", "Record", "function_table", "launch", "load_config"]
