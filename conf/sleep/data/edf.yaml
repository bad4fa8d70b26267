source: edf
path: null  # an EDF or BDF file, or a WFDB record
hypnogram: null  # null uses the stages inside the recording, if it has any; false ignores them
