"""How Sphinx builds the manual, for `make docs`."""

from dwave_admm_composite import __version__

project = "dwave-admm-composite"
release = __version__
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
nb_execution_mode = "off"  # the tests run the tutorial

default_role = "code"  # the docstrings quote code as Markdown does
autodoc_member_order = "bysource"
autodoc_typehints = "description"
autodoc_typehints_description_target = "documented"
napoleon_use_ivar = True

html_theme = "furo"
html_title = project
html_show_copyright = False
