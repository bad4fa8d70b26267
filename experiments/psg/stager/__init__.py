"""A trained stager: its parts, its file, and how it reads and stages a new night."""
