"""The old name of `derive.verify.side_file`."""

from derive.verify.side_file import Hints, TableHint, load_hints

__all__ = ["Hints", "TableHint", "load_hints"]
