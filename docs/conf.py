"""Sphinx's settings for the site: sphinx-build --fail-on-warning docs site"""

from sphinx.ext.napoleon import Config, GoogleDocstring

from hybrid_engine.core.version import __version__

project = "hybrid-tui"
release = __version__
extensions = ["myst_parser", "sphinx.ext.autodoc"]

# Links to headings then work as they do on GitHub, and are checked.
myst_heading_anchors = 3

# Docstrings put code in single backticks, as Markdown does.
default_role = "literal"
autodoc_default_options = {"members": True, "member-order": "bysource"}
autodoc_preserve_defaults = True
# As in SciPy's manual. Expanded aliases such as ArrayLike would bury the signatures.
autodoc_typehints = "none"
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = project
html_static_path = ["style.css"]
html_css_files = ["style.css"]
html_show_copyright = False
html_copy_source = False


def link_to_included_page(app, name, source):
    """In the repository a link leads to CONTRIBUTING.md; in the site, to the page that holds it."""
    source[0] = source[0].replace("](../../CONTRIBUTING.md", "](../contributing.md")


def link_from_readme(app, path, parent, source):
    source[0] = source[0].replace("](CONTRIBUTING.md", "](contributing.md")
    source[0] = source[0].replace("](LICENSE", "](../LICENSE")


def format_docstring(app, kind, name, thing, options, lines):
    """Attributes are left alone, since Napoleon would take the words before a colon for a type."""
    if kind == "module":
        lines.clear()  # The pages have their own headings.
    elif kind in ("function", "method", "class"):
        lines[:] = GoogleDocstring(lines, Config(napoleon_use_param=False)).lines()


def skip_alias(app, kind, name, member, skip, options):
    """A renamed function or class keeps its old name as an alias, which needs no entry."""
    return skip or getattr(member, "__name__", name) != name


def setup(app):
    app.connect("autodoc-skip-member", skip_alias)
    app.connect("autodoc-process-docstring", format_docstring)
    app.connect("source-read", link_to_included_page)
    app.connect("include-read", link_from_readme)
