"""Polysomnography: recordings, hypnograms, channels, features and the stager.

The `sleep` and `staging` experiments both stand on this package, which imports neither.
"""
