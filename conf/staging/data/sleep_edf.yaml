source: sleep_edf
subjects: 20  # the first so many of 83, or a list of their numbers from 0; 100 MB each
recordings: [1, 2]  # which of each person's nights
root: data/sleep_edf  # files that are missing here are downloaded
url:  # mirrors, the faster first; an address or a list of your own replaces them
  - https://physionet-open.s3.amazonaws.com/sleep-edfx/1.0.0/sleep-cassette/
  - https://physionet.org/files/sleep-edfx/1.0.0/sleep-cassette/
retries: 3  # of a broken transfer, at each mirror
views: [fpz_cz, pz_oz, eog]
wake_margin_minutes: 30  # the recordings last about a day
