"""Write a table as Parquet, with a row group for each piece."""

from collections.abc import Iterable
from typing import BinaryIO

import pandas as pd
import pyarrow
import pyarrow.parquet


def write_parquet(pieces: Iterable[pd.DataFrame], file: BinaryIO) -> None:
    tables = (pyarrow.Table.from_pandas(piece, preserve_index=False) for piece in pieces)
    first = next(tables)
    with pyarrow.parquet.ParquetWriter(file, first.schema, compression="zstd") as writer:
        writer.write_table(first)
        for table in tables:
            writer.write_table(table.cast(first.schema))
