source: cap
subject: n1  # the paper uses n1, n2, n3 and n5
root: data/cap  # files that are missing here are downloaded
url: https://physionet.org/files/capslpdb/1.0.0/
retries: 3
channels: [F4-C4, C4-P4, P4-O2, C4-A1, EMG1-EMG2, ECG1-ECG2]
