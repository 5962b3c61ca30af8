"""Rewriting an executed notebook as a page of the book.

The notebooks hold plain Markdown and cell tags, so that they read well in JupyterLab. Here the tags
become MyST directives, and computed prose, figures and errata become Markdown cells.
"""

import base64
import re
from collections.abc import Iterator
from copy import deepcopy
from itertools import groupby

from nbformat import NotebookNode, v4

from manyqueues.notebook import table_layout
from manyqueues.notebook.records import record_of


def anchor(notebook: str, kind: str, name: object) -> str:
    """The label of a table, erratum or exercise, unique in the book."""
    return re.sub(r"[^a-z0-9]+", "-", f"{notebook}-{kind}-{name}".lower()).strip("-")


class BookPage:
    """The notebook to hand to Sphinx, and the image files that it refers to.

    Paper has no folds, so ``for_print`` leaves out the code that the site folds away.
    """

    def __init__(self, name: str, executed: NotebookNode, *, for_print: bool = False) -> None:
        self._name, self._for_print = name, for_print
        self._exercises = 0
        self.images: dict[str, bytes] = {}
        cells: list[NotebookNode] = []
        for in_solution, group in groupby(executed.cells, lambda c: "solution" in _tags(c)):
            converted = [new for cell in group for new in self._convert(cell)]
            cells += self._folded_solution(converted) if in_solution else converted
        cells.insert(1, _markdown(self._download_link()))
        for position, cell in enumerate(cells):
            cell["id"] = f"cell-{position}"
        metadata = {key: executed.metadata[key] for key in ("kernelspec", "language_info")}
        self.notebook = v4.new_notebook(cells=cells, metadata=metadata)

    def _download_link(self) -> str:
        link = f"{{download}}`Download this page as a notebook <downloads/{self._name}.ipynb>`"
        return _directive(
            "only", "html", f"{link} or rerun it: `manyqueues run {self._name} --out results`"
        )

    def _convert(self, cell: NotebookNode) -> Iterator[NotebookNode]:
        if cell.cell_type == "markdown":
            yield _markdown(self._directives(cell))
            return
        tags = [tag for tag in _tags(cell) if tag != "solution"]
        prompts = {"code_prompt_show": "Show the code", "code_prompt_hide": "Hide the code"}
        if "parameters" in tags or "injected-parameters" in tags:
            prompts = {key: text.replace("code", "parameters") for key, text in prompts.items()}
        elif self._for_print and "hide-input" in tags:
            tags = ["remove-input"]
        source = cell.source.replace("  # fmt: skip", "")
        code = v4.new_code_cell(source, metadata={"tags": tags, "mystnb": prompts})
        if "remove-input" not in tags:
            yield code
        else:
            code = None
        for output in cell.outputs:
            if record_of(output):
                code = None
                yield from map(_markdown, self._recorded(output))
                continue
            if code is None:
                code = v4.new_code_cell(metadata={"tags": ["remove-input"]})
                yield code
            last = code.outputs[-1] if code.outputs else {}
            if output.output_type == "stream" and last.get("name") == output.name:
                last["text"] += output.text  # the kernel splits printed text at arbitrary moments
            else:
                code.outputs.append(deepcopy(output))

    def _directives(self, cell: NotebookNode) -> str:
        tags = _tags(cell)
        source = _numbered_equations(cell.source)
        first, _, rest = source.partition("\n")
        if "exercise" in tags:
            self._exercises += 1
            title = re.sub(r"^#+ Exercise \d+[.:]? *", "", first)
            return _directive("exercise", title, rest, label=self._exercise_label())
        if "hint" in tags:
            return _directive("dropdown", "Hint", source.removeprefix("**Hint.**").strip())
        if "theorem" in tags:
            return _directive("admonition", first.strip("*. "), rest, **{"class": "mq-theorem"})
        return source.removeprefix("**Solution.**").lstrip() if "solution" in tags else source

    def _exercise_label(self) -> str:
        return anchor(self._name, "exercise", self._exercises)

    def _folded_solution(self, cells: list[NotebookNode]) -> list[NotebookNode]:
        opening = _directive("solution-start", self._exercise_label(), "", **{"class": "dropdown"})
        return [_markdown(opening), *cells, _markdown(_directive("solution-end", "", ""))]

    def _recorded(self, output: NotebookNode) -> Iterator[str]:
        record = record_of(output)
        match record["role"]:
            case "prose" | "parameters":
                yield _numbered_equations(output.data["text/markdown"])
            case "figure":
                file = f"{self._name}-{len(self.images) + 1}.png"
                self.images[file] = base64.b64decode(output.data["image/png"])
                options = {
                    "alt": _quoted(record["alt"]),
                    "name": anchor(self._name, "figure", len(self.images)),
                    "width": f"{record['width'] / 9:.0f}%"
                    if self._for_print
                    else f"{record['width']}px",
                }
                yield _directive("figure", file, record["caption"], **options)
            case "table":
                target = f"({anchor(self._name, 'table', record['name'])})="
                raw = _directive("raw", "html", table_layout.html(record))
                raw += "\n" + _directive("raw", "latex", table_layout.latex(record))
                yield f"{target}\n{_directive('container', 'mq-table-holder', raw)}"
            case "erratum":
                # Sphinx drops an admonition's own name from the PDF, but keeps a target.
                target = f"({anchor(self._name, 'erratum', record['name'])})="
                options = {"class": "warning"}
                box = _directive("admonition", record["title"], record["body"], **options)
                yield f"{target}\n{box}"


def _tags(cell: NotebookNode) -> list[str]:
    return cell.metadata.get("tags", [])


def _markdown(source: str) -> NotebookNode:
    return v4.new_markdown_cell(source)


def _quoted(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"


def _directive(kind: str, argument: str, body: str, /, **options: str) -> str:
    # A fence must be longer than any run of backticks inside it.
    fence = "`" * max([2, *map(len, re.findall("`+", body))]) + "`"
    if "`" in argument:  # which a fence of backticks cannot carry
        fence = ":" * 9
    settings = "".join(f":{key}: {value}\n" for key, value in options.items())
    content = f"\n{body.strip()}\n" if body else ""
    return f"{fence}{{{kind}}} {argument}\n{settings}{content}{fence}"


def _numbered_equations(markdown: str) -> str:
    r"""Sphinx sets ``$$`` in an environment where LaTeX forbids ``\tag``, so pass those through."""

    def rewrite(found: re.Match[str]) -> str:
        if r"\tag" not in found[1]:
            return found[0]
        return f"\\begin{{equation*}}\n{found[1].strip()}\n\\end{{equation*}}"

    return re.sub(r"(?ms)^\$\$(.+?)\$\$", rewrite, markdown)
