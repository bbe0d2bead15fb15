"""Builds the manual, offline: ``sphinx-build -W docs OUT``."""

import os
import re
import shutil
import tempfile
from pathlib import Path

import sklearn_bocse

project, version = "sklearn_bocse", sklearn_bocse.__version__
release = version
extensions = [
    "myst_parser",
    "numpydoc",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx.ext.extlinks",
    "sphinx_gallery.gen_gallery",
]
templates_path, exclude_patterns = ["_templates"], ["_templates"]
myst_heading_anchors = 3
default_role, smartquotes = "code", False
toc_object_entries_show_parents = "hide"
extlinks = {"doi": ("https://doi.org/%s", "doi:%s")}
autodoc_typehints = "none"
maximum_signature_line_length = 88  # beyond it, a line for each parameter
numpydoc_show_class_members = False

html_theme = "furo"
html_title = f"{project} {version}"
html_static_path, html_css_files = ["_static"], ["manual.css"]
html_show_copyright = html_copy_source = False

# The examples write files where they run, so a copy of them is run.
_scratch = tempfile.TemporaryDirectory()
_examples = shutil.copytree(
    Path(__file__).parents[1] / "examples", Path(_scratch.name, "examples")
)
# Two need the UCI files, and run only if the data folder has them. One needs a cluster.
_uci = Path(os.environ.get("BOCSE_DATA", "absent"), "paper").resolve()
_NEED_UCI = ["spect.py", "urinary_diagnosis.py"]
_not_run = ["dask_cluster.py", *([] if _uci.is_dir() else _NEED_UCI)]


def arguments(gallery_conf, script):
    """Return the command line of an example."""
    return [str(_uci)] * (Path(script["src_file"]).name in _NEED_UCI)


sphinx_gallery_conf = {
    "examples_dirs": str(_examples),
    "gallery_dirs": "auto_examples",
    "filename_pattern": "^(?!.*({})$)".format("|".join(_not_run)),
    "ignore_pattern": r"(_common|lendingclub)\.py",
    "reset_argv": arguments,
    "within_subsection_order": "FileNameSortKey",
    "download_all_examples": False,
    "write_computation_times": False,
    "min_reported_time": 1e9,
}
suppress_warnings = ["config.cache"]  # that dictionary holds a function


def link_to_gallery(app, name, source):
    """Pages link to scripts, so that they work as plain Markdown too."""
    script = r"\]\(\.\./examples/(\w+)\.py\)"
    source[0] = re.sub(script, r"](auto_examples/\1.rst)", source[0])


def as_plain_text(app, environment, node, text):
    """Inherited docstrings refer to scikit-learn's manual, which is not here."""
    return (
        text if node["refdomain"] == "std" and "generated/" in node["refdoc"] else None
    )


def setup(app):
    app.connect("source-read", link_to_gallery)
    app.connect("missing-reference", as_plain_text)
