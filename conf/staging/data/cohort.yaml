source: cohort
path: null  # a manifest with path, person and optionally hypnogram
