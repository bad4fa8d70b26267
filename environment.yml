name: jsf
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python>=3.11,<3.14
  - hydra-core>=1.3.2,<1.4
  - matplotlib-base
  - mne-base
  - numpy
  - pandas
  - scikit-learn
  - scipy
  - pip
  - pip:
      - -e .
