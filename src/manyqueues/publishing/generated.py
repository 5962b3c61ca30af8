"""The parts of the book's reference pages that are written from results and from the registry."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from manyqueues._text import plain, sentence_case
from manyqueues.analysis.registry import methods
from manyqueues.notebook.checks import PAGE_FALSE_ALARM
from manyqueues.notebook.records import records
from manyqueues.notebook.verdicts import PRINTED_SIMULATION_TOLERANCE
from manyqueues.publishing.catalog import Notebook
from manyqueues.publishing.myst import anchor

Executed = Mapping[str, Mapping[str, Any]]

_VERDICTS = ("replicated", "corrected", "differs")
_KINDS = {"station": "Stations", "polling": "Polling systems", "closed": "Closed networks"}
_SOURCES = {
    "pattipati": "Pattipati",
    "federgruen-groenevelt": "Federgruen and Groenevelt",
    "van-der-mei-levy": "Van der Mei and Levy",
    "boon": "Boon, van der Mei and Winands",
    "bertsimas-mourtzinou": "Bertsimas and Mourtzinou",
}


def parts(notebooks: Sequence[Notebook], executed: Executed) -> dict[str, str]:
    """MyST for each part, by the name under which a page includes it."""
    chapters: dict[str, list[Notebook]] = {}
    for notebook in notebooks:
        chapters.setdefault(notebook.path.parent.name, []).append(notebook)
    return {
        "standards": _standards(len(notebooks)),
        "summary": _summary(executed),
        "findings": "\n\n".join(
            _findings(_SOURCES.get(name, name), pages, executed) for name, pages in chapters.items()
        ),
        "methods": "\n\n".join(_methods(kind, title) for kind, title in _KINDS.items()),
    }


def _standards(pages: int) -> str:
    return (
        "No source gives an interval for its simulations. A printed simulation counts as "
        f"replicated if it is within {PRINTED_SIMULATION_TOLERANCE:.0%} of our value, plus the "
        "half-width if ours is simulated too.\n\n"
        "Every exact value that stands beside a simulation is tested against it, and a "
        "contradiction stops the book from building. About one exact value in twenty lies outside "
        "its 95% interval, so *agrees* allows a gap of a little over three half-widths. By "
        "Bonferroni's inequality, a page whose formulas are right should then fail by chance for "
        f"at most one seed in {1 / PAGE_FALSE_ALARM:,.0f}, and the whole book for one in "
        f"{1 / (PAGE_FALSE_ALARM * max(1, pages)):,.0f}. Those rates assume normal errors, and "
        "skewed waits can make them several times higher."
    )


def _summary(executed: Executed) -> str:
    tables = [table for notebook in executed.values() for table in records(notebook, "table")]
    cells = [cell for table in tables for cell in table["cells"]]
    verdicts = Counter(cell["verdict"] for cell in cells)
    errata = sum(e["shown"] for notebook in executed.values() for e in records(notebook, "erratum"))
    return (
        f"The book has {len(cells):,} cells in {len(tables)} tables. Of the "
        f"{sum(verdicts[verdict] for verdict in _VERDICTS)} that a source prints, "
        f"{verdicts['replicated']} are replicated, {verdicts['corrected']} are corrected and "
        f"{verdicts['differs']} differ for reasons unknown. Simulation confirms "
        f"{sum(cell['agrees'] is True for cell in cells):,} exact values, and the chapters "
        f"demonstrate {errata} errata."
    )


def _findings(source: str, pages: Sequence[Notebook], executed: Executed) -> str:
    tables, errata = [], []
    for page in pages:
        for table in records(executed[page.name], "table"):
            verdicts = Counter(cell["verdict"] for cell in table["cells"])
            if verdicts.keys() - {"new"}:
                link = f"[{plain(table['caption'])}](#{anchor(page.name, 'table', table['name'])})"
                tables.append([link, *(str(verdicts[verdict]) for verdict in _VERDICTS)])
        errata += [_erratum(page, e) for e in records(executed[page.name], "erratum") if e["shown"]]
    if not tables and not errata:
        return ""
    header = ["Table or quoted figures", *map(str.capitalize, _VERDICTS)]
    overview = _table(header, tables, "58 14 14 14") if tables else "It prints no numerical table."
    return "\n\n".join([f"## {source}", overview, *errata])


def _erratum(page: Notebook, erratum: Mapping[str, Any]) -> str:
    link = f"[{page.title}](#{anchor(page.name, 'erratum', erratum['name'])})"
    return (
        f"{sentence_case(erratum['where'])}\n"
        f": **Printed:** {erratum['printed']}\n\n"
        f"  **Corrected:** {erratum['corrected']}\n\n"
        f"  Demonstrated in {link}."
    )


def _methods(kind: str, title: str) -> str:
    rows = [
        [f"`{m.name}`", "Exact" if m.exact else "Approximate"]
        + [plain(sentence_case(text)) for text in (m.assumes, m.source)]
        for m in methods(kind)
    ]
    return f"## {title}\n\n{_table(['Method', 'Answer', 'Needs', 'From'], rows, '33 15 30 22')}"


def _table(header: Sequence[str], rows: Iterable[Sequence[str]], widths: str) -> str:
    items = "\n".join("* - " + "\n  - ".join(row) for row in (header, *rows))
    options = f":header-rows: 1\n:widths: {widths}\n:class: longtable"
    return f"```{{list-table}}\n{options}\n\n{items}\n```"
