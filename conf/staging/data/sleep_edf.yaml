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
credit: >-
  This stager learnt from Sleep-EDF Expanded and its scorers,
  https://physionet.org/content/sleep-edfx/1.0.0/, under the Open Data Commons Attribution License
  (ODC-By 1.0), https://opendatacommons.org/licenses/by/1-0/.
  Kemp et al. (2000), Analysis of a sleep-dependent neuronal feedback loop: the slow-wave
  microcontinuity of the EEG, IEEE-BME 47(9):1185-1194.
  Goldberger et al. (2000), PhysioBank, PhysioToolkit, and PhysioNet: Components of a new research
  resource for complex physiologic signals, Circulation 101(23):e215-e220.
