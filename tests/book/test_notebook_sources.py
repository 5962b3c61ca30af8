"""Every notebook follows docs/chapters.md."""

import ast
import re

import nbformat
import pytest

from manyqueues.notebook.parameters import EVERY_NOTEBOOK
from manyqueues.publishing.catalog import notebooks

NOTEBOOKS = notebooks()
each_notebook = pytest.mark.parametrize("notebook", NOTEBOOKS, ids=lambda notebook: notebook.name)


def cells(notebook):
    content = nbformat.read(notebook.path, as_version=4)
    nbformat.validate(content)
    return content.cells


def test_names_are_unique():
    assert len({notebook.name for notebook in NOTEBOOKS}) == len(NOTEBOOKS) > 0


@each_notebook
def test_it_is_stored_without_outputs(notebook):
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in cells(notebook))


@each_notebook
def test_every_parameter_is_validated(notebook):
    code = ast.parse("\n".join(c.source for c in cells(notebook) if c.cell_type == "code"))
    (call,) = [
        n for n in ast.walk(code) if isinstance(n, ast.Call) and ast.unparse(n.func) == "start"
    ]
    assert {keyword.arg for keyword in call.keywords} | set(EVERY_NOTEBOOK) == set(
        notebook.parameters
    )


@each_notebook
def test_it_ends_with_three_exercises_that_have_hints_and_executed_solutions(notebook):
    def letter(cell):
        tags = cell.metadata.get("tags", [])
        if "solution" in tags:
            return "c" if cell.cell_type == "code" else "s"
        return "e" if "exercise" in tags else "h" if "hint" in tags else "."

    assert re.fullmatch(r"\.+(ehs+c[sc]*){3,}", "".join(map(letter, cells(notebook))))


@each_notebook
def test_its_markdown_reads_well_in_jupyterlab(notebook):
    text = "\n".join(cell.source for cell in cells(notebook) if cell.cell_type == "markdown")
    assert re.findall(r"(?m)^(?:```|:::)\{\w+\}|\{(?:ref|cite|eq|glue|doc)[\w:]*\}`", text) == []
    tags = re.findall(r"\\tag\{(.*?)\}", text)
    assert tags == [str(number) for number in range(1, len(tags) + 1)]
