"""Sets of sequences, from and to users' file formats."""

from webest.files.meaning import MEANINGS, Reading, to_chips
from webest.files.reader import load_weights, read_set
from webest.files.writer import FORMS, write_set

__all__ = ["FORMS", "MEANINGS", "Reading", "load_weights", "read_set", "to_chips", "write_set"]
