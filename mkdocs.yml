site_name: icpsim
site_description: A microcontroller that a patient monitor takes for an intracranial pressure transducer
site_dir: build/site
# The built pages also open straight from the disk.
use_directory_urls: false

theme:
  name: readthedocs
  # Its highlighter would come from another site.
  highlightjs: false

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - attr_list
  - mkdocs-click
  - pymdownx.superfences
  - toc:
      permalink: true
      # The same anchors as on a Git host.
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [host, fixedpoint_ref]
          options:
            docstring_style: google
            docstring_section_style: list
            heading_level: 3
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_root_heading: true
            show_signature_annotations: true
            show_source: false

nav:
  - index.md
  - Start here:
      - start-monitor.md
      - start-hil.md
      - start-classifier.md
      - upgrading.md
  - Hardware:
      - build-one.md
      - circuit-board.md
      - breadboard.md
      - frontend.md
      - boards.md
      - computers.md
  - Simulated patients:
      - scenarios.md
      - fit.md
      - closed-loop.md
      - model.md
      - realism.md
  - On the bench:
      - hil.md
      - faults.md
      - monitor-test.md
      - alarm-test.md
      - live.md
      - verification.md
  - Classifiers:
      - classifier.md
      - pulses.md
      - datasets.md
      - scoring.md
      - own-classifier.md
  - Recordings:
      - formats.md
      - text-tables.md
      - analysis.md
      - screening.md
      - csf-tests.md
      - cppopt.md
      - transmission.md
      - estimation.md
      - public-recordings.md
  - Reference:
      - commands.md
      - api.md
      - parameters.md
      - protocol.md
      - firmware.md
      - core.md
      - performance.md
      - glossary.md
      - references.md
