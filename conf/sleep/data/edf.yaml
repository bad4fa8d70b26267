source: edf
path: null  # EDF, BDF, a WFDB record, or whatever mne.io.read_raw opens
hypnogram: null  # null uses the stages inside the recording, if it has any; false ignores them
