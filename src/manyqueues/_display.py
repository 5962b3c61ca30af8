"""Models and results as tidy tables in Jupyter."""

from collections.abc import Iterable, Mapping, Sequence
from html import escape

from manyqueues._text import printable

_MOST_ROWS = 60


def html_table(
    caption: str, rows: Sequence[Mapping[str, object]], notes: Iterable[str] = ()
) -> str:
    """Rows with equal keys, in the book's table style and without the columns that are empty."""
    keys = [k for k in (rows[0] if rows else ()) if any(row[k] not in (None, "") for row in rows)]
    numeric = {k for k in keys if all(isinstance(row[k], int | float | None) for row in rows)}

    def line(tag: str, texts: Iterable[object]) -> str:
        cells = (
            f'<{tag} class="number">{_shown(text)}</{tag}>'
            if key in numeric
            else f'<{tag} style="text-align: left">{_shown(text)}</{tag}>'
            for key, text in zip(keys, texts, strict=True)
        )
        return f"<tr>{''.join(cells)}</tr>"

    header = line("th", (key.replace("_", " ").capitalize() for key in keys))
    body = "".join(line("td", (row[key] for key in keys)) for row in rows[:_MOST_ROWS])
    if len(rows) > _MOST_ROWS:
        notes = [f"The first {_MOST_ROWS} of {len(rows):,} rows are shown.", *notes]
    footnotes = "".join(f"<li>{_shown(note)}</li>" for note in notes)
    # The two "ignore" classes stop MathJax from typesetting a name that holds dollar signs.
    return (
        f'<figure class="mq-table tex2jax_ignore mathjax_ignore">'
        f'<figcaption>{_shown(caption)}</figcaption><div class="mq-scroll" tabindex="0">'
        f"<table><thead>{header}</thead><tbody>{body}</tbody></table></div>"
        f"{f'<ol>{footnotes}</ol>' if footnotes else ''}</figure>"
    )


def pairs(mapping: Mapping | None) -> str:
    """Routing or batch probabilities on one line.

    >>> pairs({"sew": 0.25, "pack": 0.5})
    'sew: 0.25, pack: 0.5'
    """
    return ", ".join(f"{key}: {value:.6g}" for key, value in (mapping or {}).items())


def _shown(value: object) -> str:
    if value is None or value == "":
        return "–"
    return f"{value:.6g}" if isinstance(value, float) else escape(printable(str(value)))
