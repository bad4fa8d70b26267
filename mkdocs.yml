site_name: Jointly smooth functions
strict: true
use_directory_urls: false  # so that the pages also open from disk
hooks: [docs/outside_pages.py]
watch: [README.md, notebooks, jsf]
exclude_docs: |
  *.py
  __pycache__/

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false  # web fonts would need a network
  palette: {primary: white, accent: blue}
  features: [navigation.sections, navigation.footer, toc.integrate, content.code.copy]

markdown_extensions:
  - admonition
  - pymdownx.details
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true, toc_depth: 3}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            docstring_options: {warn_missing_types: false}
            docstring_section_style: list
            filters: public
            inherited_members: true
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_heading: true
            show_source: false

nav:
  - Home: index.md
  - Rerun the paper: reproduction.md
  - Analyse a night:
      - sleep.md
      - staging.md
  - Analyse a study:
      - command-line.md
      - tables.md
      - settings.md
      - explaining.md
      - interface.md
  - Understand the method:
      - method.md
      - test.md
  - Check the evidence:
      - calibration.md
      - results.md
      - performance.md
  - Contribute: architecture.md
  - Notebooks:
      - The method: notebooks/1_the_method.md
      - A sleep run: notebooks/2_a_sleep_run.md
      - Your own data: notebooks/3_your_own_data.md
      - Staging new people: notebooks/4_staging.md
      - An omics study: notebooks/5_an_omics_study.md
      - Neurons: notebooks/6_neurons.md
  - Reference:
      - reference/estimator.md
      - reference/signals.md
      - reference/plot.md
      - reference/io.md
      - reference/kernels.md
      - reference/spectral.md
      - reference/baselines.md
      - reference/formats.md
  - Changelog: CHANGELOG.md
