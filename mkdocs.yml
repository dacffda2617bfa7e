# `make docs` builds the manual and the API reference. docs/site/hooks.py chooses the pages and their order.
site_name: nipm_ros
site_dir: build/docs
use_directory_urls: false
strict: true
hooks: [docs/site/hooks.py]
watch: [README.md, nipm_ros]

validation:
  links: {absolute_links: warn, anchors: warn, unrecognized_links: warn}

theme:
  name: readthedocs
  highlightjs: false  # it would come from the network
  navigation_depth: 3
extra_css: [docs/site/style.css]

markdown_extensions:
  - pymdownx.betterem: {smart_enable: all}  # the star of a goal, as in p*, is no emphasis
  - pymdownx.highlight: {noclasses: true}
  - pymdownx.superfences
  - toc: {permalink: true}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            allow_inspection: false
            extensions:
              - griffe_sphinx  # reads the comments that begin with #:
              - docs/site/defaults.py
            filters: ["!^_"]
            heading_level: 1
            inherited_members: true
            line_length: 90
            members_order: [__all__, source]
            merge_init_into_class: true
            separate_signature: true
            show_if_no_docstring: true
            show_labels: false
            show_root_heading: true
            show_signature_annotations: true
            show_source: false
            signature_crossrefs: true
