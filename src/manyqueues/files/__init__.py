"""Reading the files that users keep: models, observed times, parameters and tables."""

from pathlib import Path

from manyqueues.files.documents import read_document
from manyqueues.files.tables import TextRow, TextTable, read_table
from manyqueues.models import Model, as_model

__all__ = ["TextRow", "TextTable", "load", "read_document", "read_table"]


def load(path: str | Path) -> Model:
    """Read and validate a model file."""
    return as_model(read_document(path))
