"""Building the book: run what is out of date, lay out the sources, and call Jupyter Book."""

import os
import shutil
import subprocess
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import nbformat
import yaml

from manyqueues._output import write_whole
from manyqueues.errors import BuildError, InputError, ParameterError, unknown
from manyqueues.publishing import catalog
from manyqueues.publishing.cache import Cache, library_fingerprint
from manyqueues.publishing.execution import execute
from manyqueues.publishing.myst import BookPage
from manyqueues.publishing.table_files import tables_csv

Report = Callable[[str], None]
Executed = dict[str, nbformat.NotebookNode]


def build_book(
    root: Path,
    out: Path,
    parameters: Mapping[str, Any],
    *,
    only: Sequence[str] = (),
    jobs: int,
    report: Report,
) -> None:
    """Build the book in ``root`` into ``out``. With ``only``, preview those notebooks alone."""
    if not (root / "_toc.yml").is_file():
        raise InputError(f"{root} has no _toc.yml: build from the top of a checkout of the book")
    if find_spec("jupyter_book") is None:
        raise InputError("building needs the book extra: run pip install '.[book]' in the checkout")
    notebooks = [catalog.find(name) for name in only] or catalog.notebooks(root / "notebooks")
    known = dict.fromkeys(name for notebook in notebooks for name in notebook.parameters)
    for name in parameters:
        if name not in known:
            raise ParameterError(unknown("parameter", name, known))
    cache = Cache(out / "executed", library_fingerprint())
    executed = run_notebooks(notebooks, parameters, cache, jobs=jobs, report=report)
    source = out / "source"
    shutil.rmtree(source, ignore_errors=True)
    _lay_out(root, source, notebooks, executed, preview=bool(only))
    report("Typesetting the book")
    _typeset(source, out, strict=not only)
    write_whole(out / "tables.csv", tables_csv(executed))
    report(f"The book is in {out / 'html' / 'index.html'}")


def run_notebooks(
    notebooks: Sequence[catalog.Notebook],
    parameters: Mapping[str, Any],
    cache: Cache,
    *,
    jobs: int,
    report: Report,
) -> Executed:
    """Every notebook with its outputs, running only those that the cache does not hold."""
    own = {n.name: {k: v for k, v in parameters.items() if k in n.parameters} for n in notebooks}
    keys = {n.name: cache.key(n, own[n.name]) for n in notebooks}
    executed = {name: kept for name, key in keys.items() if (kept := cache.get(name, key))}
    stale = [notebook for notebook in notebooks if notebook.name not in executed]
    report(f"{len(stale)} of {len(notebooks)} notebooks to run")
    if stale:
        from manyqueues.simulation import compile_kernels

        compile_kernels()

    def run(notebook: catalog.Notebook) -> str:
        began = time.perf_counter()
        executed[notebook.name] = execute(notebook, own[notebook.name])
        cache.put(notebook.name, keys[notebook.name], executed[notebook.name])
        return f"{notebook.name} ({time.perf_counter() - began:.0f} s)"

    # The kernels inherit this. They run side by side, so threads within each would only compete.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    pool = ThreadPoolExecutor(jobs)
    try:
        for count, done in enumerate(as_completed([pool.submit(run, n) for n in stale]), 1):
            report(f"[{count}/{len(stale)}] {done.result()}")
    finally:
        pool.shutdown(cancel_futures=True)
    return {notebook.name: executed[notebook.name] for notebook in notebooks}


def _lay_out(
    root: Path,
    source: Path,
    notebooks: Sequence[catalog.Notebook],
    executed: Executed,
    *,
    preview: bool,
) -> None:
    """Copy the book's sources, with each notebook replaced by its executed page."""
    shutil.copytree(root / "book", source / "book")
    for name in ("_config.yml", "_toc.yml"):
        shutil.copy(root / name, source)
    files = []
    for notebook in notebooks:
        folder = source / "notebooks" / notebook.path.parent.name
        page = BookPage(notebook.name, executed[notebook.name])
        write_whole(folder / notebook.path.name, nbformat.writes(page.notebook))
        write_whole(folder / "downloads" / notebook.path.name, notebook.path.read_bytes())
        for file, image in page.images.items():
            write_whole(folder / file, image)
        files.append({"file": f"notebooks/{folder.name}/{notebook.name}"})
    if preview:
        contents = {"format": "jb-book", "root": "book/notation", "chapters": files}
        write_whole(source / "_toc.yml", yaml.safe_dump(contents))


def _typeset(source: Path, out: Path, *, strict: bool) -> None:
    """Build beside the sources, and replace the earlier site only with a finished one."""
    command = [sys.executable, "-c", "from jupyter_book.cli.main import main; main()", "build"]
    options = ["--quiet", *(["--warningiserror", "--keep-going"] if strict else [])]
    done = subprocess.run([*command, str(source), *options], capture_output=True, text=True)
    if done.returncode:
        raise BuildError(
            f"the book did not build:\n{done.stderr.split('Traceback')[0] or done.stderr}"
        )
    sys.stderr.write(done.stderr)
    shutil.rmtree(out / "html", ignore_errors=True)
    (source / "_build" / "html").rename(out / "html")
