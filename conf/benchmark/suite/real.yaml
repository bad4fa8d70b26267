# @package _global_
# Needs data_folder, with a folder for each of these. docs/results.md describes them.
real:
  digits: {source: folder}
  sleep_edf_bands: {source: tables, views: [fpz_cz, pz_oz], label: stage}
model: {n_components: auto, n_basis: auto, scale: auto}
fits:
  digits: {data: digits, settings: {standardize: true}}
  digits_embedding: {data: digits, embedding: true}
  digits_mofa: {data: digits, program: mofa, n_components: 30}
  nights_pooled: {data: sleep_edf_bands, settings: {time_series: true, standardize: true}}
ratios:
  digits_speedup: [digits_mofa, digits, at least 5]
  digits_embedding_speedup: [digits_mofa, digits_embedding, at least 30]
