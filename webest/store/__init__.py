"""A folder of Parquet files with one row for each finished chain.

Its guarantees:

- A file appears whole or not at all, so a crash at any moment leaves a store that opens.
- A rewritten file names the files that it replaces. `Store` ignores any of those that a crash has
  left behind, and the next sweep removes them.
- A chain counts once, however many files hold it, and a column that a file lacks is null.
- One sweep, merge or deletion writes at a time. Readers may work beside it.
- All that is not a chain has a name that Parquet readers pass over.
"""

from webest.store.reader import Store

__all__ = ["Store"]
