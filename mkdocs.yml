site_name: scalarize
use_directory_urls: false
theme:
  name: readthedocs
  highlightjs: false # it would be fetched from elsewhere
validation:
  anchors: warn
nav:
  - index.md
  - course.md
  - Solving:
      - models.md
      - fronts.md
      - linear.md
      - large-lps.md
      - hard-milps.md
      - nonlinear.md
      - evolution.md
      - long-runs.md
      - verify.md
  - Preferences:
      - strategies.md
      - goals.md
      - cones.md
      - own-strategy.md
      - choosing.md
      - dea.md
  - Reference:
      - command-line.md
      - formats.md
      - tolerances.md
      - migrating.md
      - api.md
      - architecture.md
      - extending.md
      - benchmarks.md
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [., solvers]
          options:
            show_root_heading: true
            show_source: false
            show_bases: false
            inherited_members: true
            filters: ["!^_"]
            docstring_options:
              warn_unknown_params: false
              warn_missing_types: false

hooks:
  - docs/hooks/tables.py
exclude_docs: hooks/
