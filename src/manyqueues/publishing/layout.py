"""Laying out the folder that Jupyter Book reads: pages, executed notebooks and generated parts."""

import re
import shutil
from collections.abc import Mapping, Sequence
from pathlib import Path

import nbformat
import yaml

from manyqueues._output import write_whole
from manyqueues.errors import BuildError
from manyqueues.publishing import generated
from manyqueues.publishing.catalog import Notebook
from manyqueues.publishing.myst import BookPage

_FOLDED = {"hide-input", "remove-input", "hint", "solution"}


def in_reading_order(root: Path, notebooks: Sequence[Notebook]) -> list[Notebook]:
    """The notebooks as the table of contents lists them. It must list them all."""
    contents = (root / "_toc.yml").read_text(encoding="utf-8")
    listed = re.findall(r"(?m)^[^#]*?\bnotebooks/[\w-]+/([\w-]+)", contents)
    for notebook in notebooks:
        if notebook.name not in listed:
            raise BuildError(f"_toc.yml does not list {notebook.path.relative_to(root)}")
    return sorted(notebooks, key=lambda notebook: listed.index(notebook.name))


def lay_out(
    root: Path,
    source: Path,
    notebooks: Sequence[Notebook],
    executed: Mapping[str, nbformat.NotebookNode],
    *,
    preview: bool,
    for_print: bool,
) -> None:
    """Copy the book's sources afresh, with each notebook replaced by its executed page."""
    shutil.rmtree(source, ignore_errors=True)
    shutil.copytree(root / "book", source / "book")
    for name in ("_config.yml", "_toc.yml"):
        shutil.copy(root / name, source)
    for notebook in notebooks:
        folder = source / "notebooks" / notebook.path.parent.name
        page = BookPage(notebook.name, executed[notebook.name], for_print=for_print)
        write_whole(folder / notebook.path.name, nbformat.writes(page.notebook))
        write_whole(folder / "downloads" / notebook.path.name, _for_jupyterlab(notebook))
        for file, image in page.images.items():
            write_whole(folder / file, image)
    for name, text in generated.parts(notebooks, executed).items():
        write_whole(source / "book" / "generated" / f"{name}.md", text)
    if preview:
        files = [{"file": f"notebooks/{n.path.parent.name}/{n.name}"} for n in notebooks]
        contents = {"format": "jb-book", "root": "book/notation", "chapters": files}
        write_whole(source / "_toc.yml", yaml.safe_dump(contents))


def _for_jupyterlab(notebook: Notebook) -> str:
    """The notebook without outputs, and with the cells collapsed that the book folds away."""
    content = nbformat.read(notebook.path, as_version=4)
    for cell in content.cells:
        if _FOLDED & set(cell.metadata.get("tags", ())):
            cell.metadata["jupyter"] = {"source_hidden": True}
    return nbformat.writes(content)
