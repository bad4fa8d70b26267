source: simulated
people: 10  # a night each, kept in the run's folder simulated/
epochs: 720
views: [frontal, occipital, eog]
