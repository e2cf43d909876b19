"""Tables of samples, read into exact columns."""

from refleb.tables.csv_reader import read_columns

__all__ = ["read_columns"]
