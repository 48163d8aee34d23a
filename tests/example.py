"""Writes the example of docs/your_paper.md into a folder, as its reader would type it."""

import re
import sys
from pathlib import Path

import nbformat
from nbformat.v4 import new_code_cell, new_notebook

page = (Path(__file__).parents[1] / "docs/your_paper.md").read_text(encoding="utf-8")
(folder := Path(sys.argv[1])).mkdir()
for name, text in re.findall(r"`(\w+\.csv)`:\n\n```text\n(.*?)```", page, re.S):
    (folder / name).write_text(text, encoding="utf-8")
cells = [new_code_cell(code) for code in re.findall(r"```python\n(.*?)\n```", page, re.S)]
cells[0].metadata.tags = ["parameters"]
nbformat.write(new_notebook(cells=cells), folder / "peak_ratios.ipynb")
