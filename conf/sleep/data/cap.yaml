source: cap
subject: n1  # the paper uses n1, n2, n3 and n5
root: data/cap  # files that are missing here are downloaded
url:  # mirrors, the faster first; an address or a list of your own replaces them
  - https://physionet-open.s3.amazonaws.com/capslpdb/1.0.0/
  - https://physionet.org/files/capslpdb/1.0.0/
retries: 3  # of a broken transfer, at each mirror
channels: [F4-C4, C4-P4, P4-O2, C4-A1, EMG1-EMG2, ECG1-ECG2]
