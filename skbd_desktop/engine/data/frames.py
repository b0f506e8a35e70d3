"""Results as pandas tables, for scripts."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pandas import DataFrame


def frame(rows: Iterable[Mapping[str, Any]]) -> "DataFrame":
    """A row for each mapping. pandas is slow to import, so it is imported only here."""
    import pandas

    return pandas.DataFrame(list(rows))
