title: Many Queues
author: The Many Queues authors
copyright: "2026"
only_build_toc_files: true
exclude_patterns: [.venv, _build, "**/downloads", "**.ipynb_checkpoints"]

# `manyqueues build` runs the notebooks through papermill and hands them over executed.
execute:
  execute_notebooks: "off"

parse:
  myst_enable_extensions: [amsmath, colon_fence, deflist, dollarmath]

bibtex_bibfiles: [book/references.bib]

html:
  use_multitoc_numbering: true

launch_buttons:
  colab_url: ""
  binderhub_url: ""

sphinx:
  extra_extensions:
    - sphinx_exercise
    - sphinx-mathjax-offline
    - sphinx.ext.autodoc
    - sphinx.ext.napoleon
  config:
    html_static_path: [book/_static]
    html_css_files: [book.css]
    html_theme_options:
      navbar_persistent: []
      use_download_button: false
      home_page_in_toc: true
    html_context:
      default_mode: light
    html_copy_source: false
    myst_heading_anchors: 3
    bibtex_default_style: plain
    bibtex_reference_style: author_year
