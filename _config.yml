title: Noisy fronts
author: the noisyfront project
copyright: "2026"
only_build_toc_files: true
exclude_patterns: [_build, .venv, .runs, dist, lib, tests, "**.ipynb_checkpoints", ".*_cache"]

# papermill runs the chapters (`make book`) and nbval checks their outputs (`make test`). They are
# committed executed, so Sphinx has nothing left to run. A chapter that was rerun and saved in
# JupyterLab holds its progress bars, on stderr.
execute:
  execute_notebooks: "off"
  stderr_output: remove

parse:
  myst_enable_extensions: [colon_fence, deflist, dollarmath, smartquotes]

bibtex_bibfiles: [chapters/references.bib]

repository:
  url: ""

sphinx:
  recursive_update: true
  config:
    # Jupyter Book's own list also has sphinx_thebe, which raises a script error on every page.
    extensions:
      - jupyter_book
      - myst_nb
      - noisyfront.book.pages
      - sphinx-mathjax-offline
      - sphinx_book_theme
      - sphinx_comments
      - sphinx_copybutton
      - sphinx_exercise
      - sphinx_external_toc
      - sphinx_proof
      - sphinx_togglebutton
      - sphinxcontrib.bibtex
    bibtex_reference_style: author_year
    bibtex_default_style: plain
    html_static_path: [chapters/static]
    html_css_files: [book.css]
    html_js_files: [phone.js, player.js, search.js, slider.js, tables.js]
    html_show_copyright: false
    html_title: Noisy fronts
    myst_heading_anchors: 3
    nb_execution_raise_on_error: true
    nb_custom_formats: {.ipynb: noisyfront.book.pages.read}
    nb_render_image_options: {width: 100%}
    nb_code_prompt_show: Show code
    nb_code_prompt_hide: Hide code
