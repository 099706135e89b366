site_name: jaxtdp
site_description: Lower confidence bounds for the true discovery proportion
site_dir: build/site
# With these two, the pages open from a folder and load nothing from a network.
use_directory_urls: false
theme:
  name: material
  font: false
  features: [navigation.sections, content.code.copy]
extra_css: [manual.css]
exclude_docs: |
  *.py
  __pycache__/

# `make docs` is strict, so each of these warnings fails it.
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

hooks:
  - docs/hooks/codes.py
  - docs/hooks/formulas.py
  - docs/hooks/public_names.py

markdown_extensions:
  - tables
  - pymdownx.highlight
  - pymdownx.superfences
  - pymdownx.arithmatex:
      generic: true
      inline_syntax: [dollar]
      block_syntax: [dollar]
  - toc:
      permalink: true
      # Keeps Greek letters in anchors, as Markdown viewers do.
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            extensions: [docs/hooks/docstrings.py]
            docstring_section_style: list
            filters: ["!^_"]
            inherited_members: true
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_full_path: false
            show_root_heading: true
            show_signature_annotations: true
            show_source: false
            docstring_options:
              # An entry that several arguments share has no one name or type.
              warn_unknown_params: false
              warn_missing_types: false
              returns_multiple_items: false

nav:
  - Start here: index.md
  - which-bound.md
  - For statisticians:
      - research/index.md
      - research/method.md
      - research/tuning.md
      - research/kernels.md
      - research/likelihood.md
      - research/power.md
      - research/simulation.md
      - research/replication.md
  - For genomicists:
      - genomics/index.md
      - genomics/go.md
      - genomics/gene-sets.md
      - genomics/collections.md
      - genomics/normalisation.md
      - genomics/reading-tables.md
  - For neuroimagers:
      - imaging/index.md
      - imaging/regions.md
      - imaging/reading-images.md
  - For everyone:
      - models.md
      - after-looking.md
      - diagnostics.md
      - reports.md
      - plots.md
      - evidence.md
  - Reference:
      - reference.md
      - upgrading.md
      - api/jaxtdp.md
      - api/neuro.md
      - api/plot.md
      - api/kernels.md
  - Internals:
      - internals/proofs.md
      - internals/engine.md
      - internals/performance.md
      - internals/development.md
