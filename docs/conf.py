"""Sphinx's settings. The source folder is the project's own, so that links work in plain files too:

sphinx-build -W -c docs . build/manual
"""

project = "nonsmooth"
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
root_doc = "docs/index"
include_patterns = ["README.md", "docs/*"]
myst_heading_anchors = 3
autodoc_default_options = {"members": True}
autodoc_member_order = "bysource"
autodoc_typehints = "none"  # the docstrings have the types in words
napoleon_use_ivar = True
