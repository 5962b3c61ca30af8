"""Outputs that carry data, which the build reads back out of the executed notebook."""

from collections.abc import Iterator, Mapping
from typing import Any

KEY = "manyqueues"


def show(data: Mapping[str, Any], role: str, mime_metadata: Any = None, **record: Any) -> None:
    """Display a bundle of MIME types, marked with its role on the page."""
    from IPython.display import display

    display(dict(data), raw=True, metadata={KEY: {"role": role, **record}, **(mime_metadata or {})})


def record_of(output: Mapping[str, Any]) -> dict[str, Any]:
    """What `show` attached to an output; empty for any other output."""
    return output.get("metadata", {}).get(KEY, {})


def records(notebook: Mapping[str, Any], role: str) -> Iterator[dict[str, Any]]:
    """The records of one role in an executed notebook, in page order."""
    for cell in notebook["cells"]:
        for output in cell.get("outputs", ()):
            if record_of(output).get("role") == role:
                yield record_of(output)
