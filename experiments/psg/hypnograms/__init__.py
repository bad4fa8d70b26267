"""A night's scoring. `reader` chooses the format, and `events` decides what is a stage."""
