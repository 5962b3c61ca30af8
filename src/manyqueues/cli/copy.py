"""The command that copies a shipped notebook or example out for editing."""

from pathlib import Path
from typing import Annotated

import typer

from manyqueues._text import printable
from manyqueues.errors import InputError, unknown
from manyqueues.files.saving import require_writable, write_together
from manyqueues.publishing.catalog import shipped


def copy(
    name: Annotated[
        str | None,
        typer.Argument(metavar="[NAME]", help="A notebook or example. Without it, list them all."),
    ] = None,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where to put the copy.")] = Path(),
    force: Annotated[bool, typer.Option("--force", help="Replace a file that differs.")] = False,
) -> None:
    """Copy a notebook or an example file into a folder, to edit it."""
    offered = _offered()
    if name is None:
        print("\n".join(offered))
        return
    source = _find(name, offered)
    files = {path.name: path.read_bytes() for path in (source, *_referred_to(source))}
    require_writable(out)
    for file, content in files.items():
        if not force and (out / file).is_file() and (out / file).read_bytes() != content:
            raise InputError(f"{out / file} exists and differs; add --force to replace it")
    write_together(out, files)
    for file in files:
        print(printable(str(out / file)))


def _offered() -> dict[str, Path]:
    """Notebooks by name, example models by file name, and other examples by folder and name."""
    examples = shipped("examples")
    notebooks = {path.stem: path for path in sorted(shipped("notebooks").glob("*/*.ipynb"))}
    return notebooks | {
        path.relative_to(examples).as_posix().removeprefix("models/"): path
        for path in sorted(examples.rglob("*.*"))
        if path.is_file()
    }


def _find(name: str, offered: dict[str, Path]) -> Path:
    for spelling in (name, name.removesuffix(".ipynb"), f"{name}.yml", f"{name}.csv"):
        if path := offered.get(spelling.removeprefix("models/")):
            return path
    raise InputError(f"{unknown('notebook or example', name, offered)}; manyqueues copy lists them")


def _referred_to(source: Path) -> list[Path]:
    """The files of observed times that an example model needs beside it."""
    content = source.read_bytes()
    return [
        path
        for path in source.parent.glob("*.csv")
        if path != source and path.name.encode() in content
    ]
