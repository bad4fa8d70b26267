source: simulated
hours: 3.35  # about 3000 frames
keep_in: null  # a folder in which to keep simulated.edf and simulated.txt
