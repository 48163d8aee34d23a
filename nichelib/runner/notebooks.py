"""The plain form in which a notebook is stored."""

import hashlib
import json

from nbformat import NotebookNode, from_dict

STAMP = "nichelib"  # the key of the runner's own metadata
_KERNEL = {
    "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
    "language_info": {"name": "python", "pygments_lexer": "ipython3"},
}
_VOLATILE_KEYS = {STAMP, "papermill", "widgets", "execution", "ExecuteTime", "collapsed", "trusted"}


def tidy(notebook: NotebookNode) -> NotebookNode:
    """A shallow copy without what varies between runs: times, paths, versions and cell ids."""
    notebook = NotebookNode(notebook, cells=list(map(NotebookNode, notebook.cells)))
    notebook.metadata, notebook.nbformat_minor = from_dict(_stable_metadata(notebook) | _KERNEL), 5
    for index, cell in enumerate(notebook.cells):
        cell.id, cell.metadata = f"cell-{index}", from_dict(_stable_metadata(cell))
        if "hide-input" in tags(cell):  # the site reads the tag, and JupyterLab this
            cell.metadata.jupyter = from_dict({"source_hidden": True})
    return notebook


def _stable_metadata(node: NotebookNode) -> dict[str, object]:
    items = node.metadata.items()
    return {name: value for name, value in items if name not in _VOLATILE_KEYS and value != []}


def tags(cell: NotebookNode) -> list[str]:
    return cell.metadata.get("tags", [])


def without_outputs(notebook: NotebookNode) -> NotebookNode:
    """Return a copy of the notebook with only what its author wrote."""
    notebook = tidy(notebook)
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.outputs, cell.execution_count = [], None
    return notebook


def code(notebook: NotebookNode) -> list[str]:
    sources = (cell.source.strip() for cell in notebook.cells if cell.cell_type == "code")
    return list(filter(None, sources))


def digest(value: object) -> str:
    """Return a short hash of bytes, or of any value that JSON can hold."""
    data = value if isinstance(value, bytes) else json.dumps(value, sort_keys=True).encode()
    return hashlib.sha256(data).hexdigest()[:16]
