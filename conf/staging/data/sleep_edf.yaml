source: sleep_edf
subjects: 20  # the first so many of 83, or a list of their numbers from 0; 100 MB each
recordings: [1, 2]  # which of each person's nights
root: data/sleep_edf  # files that are missing here are downloaded
url: https://physionet.org/physiobank/database/sleep-edfx/sleep-cassette/
views: [fpz_cz, pz_oz, eog]
wake_margin_minutes: 30  # the recordings last about a day
