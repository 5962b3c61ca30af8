"""Reading the files that users keep: models, observed times, documents and tables."""

from manyqueues.files.columns import read_columns
from manyqueues.files.documents import read_document
from manyqueues.files.model_files import load
from manyqueues.files.observations import read_times
from manyqueues.files.tables import TextRow, TextTable, read_table

__all__ = [
    "TextRow",
    "TextTable",
    "load",
    "read_columns",
    "read_document",
    "read_table",
    "read_times",
]
