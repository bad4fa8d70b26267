"""What all experiments share: the command line, the run folder and the cache."""

from experiments.harness.cache import Cache
from experiments.harness.entry import launch, load_config
from experiments.harness.record import Record, function_table
from experiments.harness.threads import for_each

__all__ = ["Cache", "Record", "for_each", "function_table", "launch", "load_config"]
