"""The public databases, from a folder or from PhysioNet."""
