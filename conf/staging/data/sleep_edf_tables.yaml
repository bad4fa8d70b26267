# Sleep-EDF as the band powers of github.com/rohnns/automated-sleep-staging. It trains "default".
source: cohort
path: null  # their manifest
views: [fpz_cz, pz_oz, eog]
bands:
  edges: [0.5, 4, 8, 12, 16, 30]
  segment_seconds: 4
  average: median
  filters: {fpz_cz: [0.5, 30], pz_oz: [0.5, 30], eog: [0.5, 15]}
