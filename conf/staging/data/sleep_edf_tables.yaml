# Sleep-EDF as the band powers of github.com/rohnns/automated-sleep-staging. It trains "default".
source: cohort
path: null  # their manifest
views: [fpz_cz, pz_oz, eog]
bands:
  edges: [0.5, 4, 8, 12, 16, 30]
  segment_seconds: 4
  average: median
  filters: {fpz_cz: [0.5, 30], pz_oz: [0.5, 30], eog: [0.5, 15]}
credit: >-
  This stager learnt from Sleep-EDF Expanded and its scorers,
  https://physionet.org/content/sleep-edfx/1.0.0/, under the Open Data Commons Attribution License
  (ODC-By 1.0), https://opendatacommons.org/licenses/by/1-0/.
  Kemp et al. (2000), Analysis of a sleep-dependent neuronal feedback loop: the slow-wave
  microcontinuity of the EEG, IEEE-BME 47(9):1185-1194.
  Goldberger et al. (2000), PhysioBank, PhysioToolkit, and PhysioNet: Components of a new research
  resource for complex physiologic signals, Circulation 101(23):e215-e220.
