"""Sphinx settings; `make docs` builds the site.

The source folder is the whole checkout, so that the links between the pages, the notebooks and the
paper's results are the same on the site as in the Markdown files.
"""

import weakasym

project = "weakasym"
release = weakasym.__version__
copyright = "The weakasym developers"

extensions = [
    "myst_nb",
    "sphinx.ext.autodoc",
    "sphinx.ext.napoleon",
    "sphinx_gallery.gen_gallery",
    "sphinx-mathjax-offline",
]
root_doc = "docs/index"
include_patterns = ["docs/**", "notebooks/*", "analysis/paper/results/*", "analysis/entropy/*.md"]
exclude_patterns = [".*", "build", "docs/gallery", "docs/examples/*.ipynb"]

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
# The notebooks are stored with their outputs, and .ci/run executes them.
nb_execution_mode = "off"

autodoc_default_options = {"members": True, "exclude-members": "answer, from_dict, table, to_dict"}
autodoc_member_order = "bysource"
autodoc_typehints = "none"
default_role = "py:obj"
# Only this style keeps several names on one line, as in "low, high".
napoleon_custom_sections = [("Attributes", "params_style")]
toc_object_entries_show_parents = "hide"

sphinx_gallery_conf = {
    "examples_dirs": "docs/gallery",
    "gallery_dirs": "docs/examples",
    "filename_pattern": r"\.py$",
    "within_subsection_order": "FileNameSortKey",
    # A change in the package must be tried, even if no script has changed.
    "run_stale_examples": True,
    "abort_on_example_error": True,
    "capture_repr": (),
    "min_reported_time": 60,
    "download_all_examples": False,
    "write_computation_times": False,
}

html_theme = "furo"
html_title = "weakasym"
html_extra_path = ["site/index.html"]
html_show_sourcelink = False


def escape_bars(app, what, name, member, options, lines):
    """Keep |u| in a docstring's prose, which reStructuredText would read as a substitution."""
    for index, line in enumerate(lines):
        if line.lstrip().startswith(">>>"):
            break
        lines[index] = line.replace("|", r"\|")


def setup(app):
    app.connect("autodoc-process-docstring", escape_bars)
