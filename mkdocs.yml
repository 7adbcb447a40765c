site_name: scalarize
use_directory_urls: false
theme:
  name: readthedocs
  highlightjs: false # it would be fetched from elsewhere
  navigation_depth: 2
extra_css: [style.css, highlighting.css]
validation:
  anchors: warn
  omitted_files: warn
  unrecognized_links: warn
nav:
  - Getting started:
      - index.md
      - start/install.md
      - start/tutorial.md
  - Concepts:
      - concepts/dominance.md
      - concepts/statuses.md
      - concepts/methods.md
  - How to:
      - how-to/study.md
      - how-to/large-lps.md
      - how-to/hard-milps.md
      - how-to/scheduling.md
      - how-to/energy-tools.md
      - how-to/solvers.md
      - how-to/troubleshooting.md
      - how-to/simulator.md
      - how-to/hybrid.md
      - how-to/long-runs.md
      - how-to/verify.md
      - how-to/migrating.md
  - User guide:
      - guide/models.md
      - guide/fronts.md
      - guide/linear.md
      - guide/nonlinear.md
      - guide/strategies.md
      - guide/goals.md
      - guide/cones.md
      - guide/own-strategy.md
      - guide/evolution.md
      - guide/choosing.md
      - guide/explorer.md
      - guide/dea.md
  - Course: # the lessons are added from examples/
      - course/index.md
      - course/gallery.md
  - Reference:
      - reference/api.md
      - reference/api-decision.md
      - reference/api-evolution.md
      - reference/api-indicators.md
      - reference/api-dea.md
      - reference/command-line.md
      - reference/formats.md
      - reference/tolerances.md
      - reference/benchmarks.md
      - reference/data.md
      - reference/glossary.md
      - reference/bibliography.md
      - reference/licences.md
      - reference/changelog.md
  - Development:
      - development/contributing.md
      - development/architecture.md
      - development/extending.md
markdown_extensions:
  - md_in_html
  - def_list
  - pymdownx.superfences
  - pymdownx.highlight
  - pymdownx.arithmatex:
      generic: true
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [., solvers]
          options:
            preload_modules: [scalarize_solvers]
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_bases: false
            inherited_members: true
            docstring_section_style: list
            filters: ["!^_", "!^details$"]
            docstring_options:
              warn_unknown_params: false
              warn_missing_types: false
hooks:
  - docs/hooks/build.py
exclude_docs: hooks/
