# `make docs` gathers the pages in build/manual, and builds the site in build/site.
site_name: ross-svd
docs_dir: build/manual
site_dir: build/site
use_directory_urls: false
exclude_docs: __pycache__/

theme:
  name: material
  font: false
  features: [navigation.sections, content.code.copy, search.highlight]

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [src]
          options:
            heading_level: 3
            inherited_members: true
            merge_init_into_class: true
            separate_signature: true
            show_root_heading: true
            show_source: false

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      # GitHub's anchors, so that one link serves both.
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}

validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Overview: README.md
  - Start:
      - docs/tutorial.md
      - docs/walkthrough.md
      - examples/README.md
  - How-to:
      - docs/how-to.md
      - docs/widths.md
      - docs/solving.md
      - docs/synthesis.md
      - docs/dma.md
      - docs/boards.md
      - docs/c-model.md
  - Reference:
      - docs/usage.md
      - docs/api.md
      - docs/files.md
      - docs/integration.md
      - docs/stream.md
      - docs/eigen.md
      - docs/cholesky.md
      - docs/performance.md
      - docs/compatibility.md
      - docs/glossary.md
  - Background:
      - docs/algorithm.md
      - docs/convergence.md
      - docs/architecture.md
      - docs/verification.md
  - Project:
      - CHANGELOG.md
      - CONTRIBUTING.md
