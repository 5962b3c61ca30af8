"""An executed notebook as one HTML file that needs nothing else to open."""

import base64
import re
from collections.abc import Iterator
from html import escape
from importlib.resources import files
from itertools import groupby

from nbformat import NotebookNode
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

from manyqueues.notebook import table_layout
from manyqueues.notebook.records import record_of
from manyqueues.publishing.catalog import shipped
from manyqueues.publishing.markup import Markup

_FORMATTER = HtmlFormatter(cssclass="mq-code", style="xcode")
# Nothing is fetched and no script runs, whatever an output holds.
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_LONG_CELL = 1500


class StandalonePage:
    """The page's ``html``, and the formulas in it that stayed ``untypeset``."""

    def __init__(self, title: str, executed: NotebookNode, footer: str) -> None:
        self._markup, self._figures = Markup(), 0
        self._has_injected = any("injected-parameters" in _tags(c) for c in executed.cells)
        parts = []
        for in_solution, cells in groupby(executed.cells, lambda cell: "solution" in _tags(cell)):
            content = "\n".join(part for cell in cells for part in self._cell(cell))
            parts.append(_folded("Solution", content, "mq-solution") if in_solution else content)
        body = "\n".join(parts)
        self.html = (
            '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
            '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
            f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">\n'
            f"<title>{escape(title)}</title>\n<style>\n{_styles()}\n</style>\n</head>\n"
            f"<body>\n<header>Many Queues</header>\n<main>\n{body}\n</main>\n"
            f"<footer>{self._markup.block(footer)}</footer>\n</body>\n</html>\n"
        )
        self.untypeset = self._markup.untypeset

    def _cell(self, cell: NotebookNode) -> Iterator[str]:
        if cell.cell_type == "markdown":
            yield self._prose(cell.source, _tags(cell))
        elif cell.cell_type == "code":
            if "remove-input" not in _tags(cell):
                yield self._code(cell.source, _tags(cell))
            # The kernel splits printed text at arbitrary moments.
            for is_printed, outputs in groupby(cell.outputs, lambda output: "text" in output):
                if is_printed:
                    yield _preformatted("".join(output.text for output in outputs))
                else:
                    yield from map(self._output, outputs)

    def _prose(self, source: str, tags: list[str]) -> str:
        first, _, rest = source.partition("\n")
        if "exercise" in tags:
            return self._box("mq-exercise", first.lstrip("# "), rest)
        if "theorem" in tags:
            return self._box("mq-theorem", first.strip("*. "), rest)
        if "hint" in tags:
            return _folded("Hint", self._markup.block(source.removeprefix("**Hint.**")), "mq-hint")
        return self._markup.block(source.removeprefix("**Solution.**"))

    def _box(self, kind: str, title: str, body: str) -> str:
        heading = f'<p class="mq-title">{self._markup.inline(title)}</p>'
        return f'<section class="mq-box {kind}">{heading}{self._markup.block(body)}</section>'

    def _code(self, source: str, tags: list[str]) -> str:
        code = highlight(source.replace("  # fmt: skip", ""), PythonLexer(), _FORMATTER)
        if "injected-parameters" in tags:
            return _folded("This run's parameters", code, is_open=len(source) < _LONG_CELL)
        if "parameters" in tags and (self._has_injected or "hide-input" in tags):
            return _folded("Default parameters", code)
        return _folded("Code", code) if "hide-input" in tags else code

    def _output(self, output: NotebookNode) -> str:
        record, data = record_of(output), output.get("data", {})
        match record.get("role"):
            case "table":
                return table_layout.html(record)
            case "erratum":
                return self._box("mq-erratum", record["title"], record["body"])
            case "figure":
                self._figures += 1
                image = _image("image/png", data["image/png"], record["alt"], record["width"])
                caption = self._markup.inline(f"**Figure {self._figures}.** {record['caption']}")
                return f"<figure>{image}<figcaption>{caption}</figcaption></figure>"
            case "caption":
                return ""
        if "text/markdown" in data:
            return self._markup.block(data["text/markdown"])
        if "text/latex" in data:
            return f'<div class="mq-scroll">{self._markup.block(data["text/latex"])}</div>'
        if "text/html" in data:
            return f'<div class="mq-scroll">{data["text/html"]}</div>'
        for kind in ("image/png", "image/jpeg", "image/svg+xml"):
            if kind in data:
                return f"<figure>{_image(kind, data[kind], data.get('text/plain', ''))}</figure>"
        return _preformatted(data.get("text/plain", ""))


def _preformatted(text: str) -> str:
    uncoloured = re.sub(r"\x1b\[[0-9;]*m", "", text)
    return f'<pre class="mq-output">{escape(uncoloured)}</pre>' if text.strip() else ""


def _tags(cell: NotebookNode) -> list[str]:
    return cell.metadata.get("tags", [])


def _folded(summary: str, content: str, kind: str = "mq-fold", *, is_open: bool = False) -> str:
    state = " open" if is_open else ""
    return f'<details class="{kind}"{state}><summary>{summary}</summary>\n{content}\n</details>'


def _image(kind: str, content: str, alt: str, width: int | None = None) -> str:
    encoded = base64.b64encode(content.encode()).decode() if "svg" in kind else content.strip()
    size = f' width="{width}"' if width else ""
    return f'<img src="data:{kind};base64,{encoded}" alt="{escape(alt)}"{size}>'


def _styles() -> str:
    book = (shipped("book") / "_static" / "book.css").read_text(encoding="utf-8")
    own = (files(__package__) / "standalone.css").read_text(encoding="utf-8")
    return "\n".join([book, _FORMATTER.get_style_defs(".mq-code"), own])
