"""Writes the Parquet files of this folder with PyArrow."""

from datetime import date, datetime
from decimal import Decimal
from pathlib import Path
from zoneinfo import ZoneInfo

import pyarrow as pa
import pyarrow.parquet as pq

days = [date(2024, 3, 30), date(2024, 3, 31), date(2024, 4, 1)] * 2
midnights = [datetime(day.year, day.month, day.day) for day in days]
columns = {
    "unique_id": pa.array(list("aaabbb")).dictionary_encode(),
    "single": pa.array([0.1, 0.2, 0.3, 0.4, None, 0.6], pa.float32()),
    "small": pa.array([-1, -2, -3, -4, -5, -6], pa.int8()),
    "money": pa.array(map(Decimal, ["1", "2", "3", "-1.25", "12.5", "0"]), pa.decimal128(10, 2)),
    "large": pa.array([1, 2, 3, 4_000_000_000, 5, 6], pa.uint32()),
    "tags": pa.array([[1, 2]] * 6),
}
for name, times, compression in [
    ("dates", pa.array(days), "snappy"),
    ("berlin", pa.array([time.replace(tzinfo=ZoneInfo("Europe/Berlin")) for time in midnights]), "zstd"),
    ("spark", pa.array(midnights), "gzip"),
]:
    pq.write_table(
        pa.table({"ds": times, **columns}), Path(__file__).with_name(f"{name}.parquet"),
        compression=compression, row_group_size=4, use_deprecated_int96_timestamps=name == "spark",
    )
