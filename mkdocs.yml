site_name: moaco-pymoo
use_directory_urls: false  # so that the site opens from a folder too
theme:
  name: readthedocs
  highlightjs: false  # it would be fetched from elsewhere
extra_css: [site.css]
nav:
  - Home: index.md
  - Tutorials: [guides/buyers.md, guides/pymoo.md, guides/studies.md]
  - Guides:
      - guides/hints.md
      - guides/permutations.md
      - guides/tuning.md
      - guides/adding-an-algorithm.md
      - guides/adding-a-family.md
  - Reference:
      - reference/solution.md
      - reference/exact.md
      - reference/files.md
      - reference/price-lists.md
      - reference/supplier-selection.md
      - reference/supply-chain.md
      - reference/benchmarks.md
      - reference/pymoo.md
      - reference/front-aco.md
      - reference/colonies.md
      - reference/baselines.md
      - reference/study-files.md
      - reference/report.md
      - reference/glossary.md
      - API: reference/api.md
      - reference/limits.md
      - reference/upgrading.md
      - reference/architecture.md
  - Evidence:
      - evidence/head-to-head.md
      - evidence/front-aco.md
      - evidence/findings.md
      - evidence/models.md
      - evidence/speed.md
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
markdown_extensions:
  - toc:
      slugify: !!python/name:markdown.extensions.toc.slugify_unicode  # as GitHub does
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            heading_level: 3
            filters: ["!^_", "^_(prepare|construct|learn)$"]
            merge_init_into_class: true
            separate_signature: true
            show_root_toc_entry: false
            show_source: false
            docstring_section_style: list
            docstring_options:  # one entry may describe several arguments
              warn_missing_types: false
              warn_unknown_params: false
