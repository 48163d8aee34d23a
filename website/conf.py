"""Sphinx settings for `make site`."""

project = html_title = "nichelib"
extensions = [
    "myst_nb",
    "sphinx.ext.autodoc",
    "sphinx.ext.napoleon",
    "sphinx.ext.viewcode",
    "sphinx-mathjax-offline",
    "sphinx_copybutton",
    "website.api",
]
exclude_patterns = ["downloads"]

nb_execution_mode = "off"
suppress_warnings = ["mystnb.unknown_mime_type"]  # the numbers for nbval, beside each shown output
nb_code_prompt_show, nb_code_prompt_hide = "Show the code", "Hide the code"
myst_enable_extensions = ["dollarmath", "html_image"]
myst_heading_anchors = 3

napoleon_use_param = napoleon_use_rtype = napoleon_attr_annotations = False
napoleon_use_ivar = True
autodoc_typehints = "none"
autodoc_member_order = "bysource"
python_maximum_signature_line_length = 70
toc_object_entries_show_parents = "hide"
copybutton_prompt_text, copybutton_prompt_is_regexp = r">>> |\.\.\. (?=[ \w)\]}])", True
copybutton_selector = "div.highlight pre:not(.cell_output pre)"

html_theme = "furo"
html_static_path = ["static"]
html_css_files = ["site.css"]
html_js_files = ["ledger.js", "search.js"]
html_show_search_summary = False  # a page that is opened from a file may not fetch another
html_show_copyright = html_show_sourcelink = html_copy_source = False
