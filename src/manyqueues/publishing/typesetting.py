"""Calling Jupyter Book. An earlier site or PDF is replaced only by a finished one."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

from manyqueues.errors import BuildError

_JUPYTER_BOOK = [sys.executable, "-c", "from jupyter_book.cli.main import main; main()"]
_STRICT = ["--warningiserror", "--keep-going"]


def typeset_site(source: Path, out: Path, *, strict: bool) -> Path:
    """Build the HTML pages. With ``strict``, a warning is an error."""
    _build(source, _STRICT if strict else [])
    shutil.rmtree(out / "html", ignore_errors=True)
    (source / "_build" / "html").rename(out / "html")
    return out / "html" / "index.html"


def typeset_pdf(source: Path, out: Path) -> Path:
    """Build the PDF through XeLaTeX. A dead link or a character that fonts lack is an error."""
    _build(source, ["--builder", "latex", *_STRICT])
    folder = source / "_build" / "latex"
    # Jupyter Book's class loads this rare font package, for macros that the book never uses.
    (folder / "bbm.sty").write_text(r"\ProvidesPackage{bbm}")
    command = ["latexmk", "-pdf", "-dvi-", "-ps-", "-interaction=nonstopmode", "book.tex"]
    done = subprocess.run(command, cwd=folder, capture_output=True, stdin=subprocess.DEVNULL)
    log = folder / "book.log"
    text = (log.read_bytes() if log.is_file() else done.stderr).decode(errors="replace")
    problems = re.findall(r"(?m)^(?:! |Missing character|LaTeX Warning: Hyper reference).*", text)
    if done.returncode or problems:
        raise BuildError("\n".join([f"LaTeX failed; see {log}", *dict.fromkeys(problems)]))
    return (folder / "book.pdf").replace(out / "many-queues.pdf")


def _build(source: Path, options: list[str]) -> None:
    command = [*_JUPYTER_BOOK, "build", str(source), "--quiet", *options]
    done = subprocess.run(command, capture_output=True, text=True)
    messages = re.sub(r"\x1b\[[0-9;]*m", "", done.stderr)
    if done.returncode:
        # After Sphinx's warnings comes a traceback that only says that there were some.
        raise BuildError(f"the book did not build:\n{messages.split('Traceback')[0] or messages}")
    sys.stderr.write(messages)
