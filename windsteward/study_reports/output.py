"""The files that a study writes into `--out`."""

import sys
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from adapters.files.output import check_output, write_csv
from config.errors import InputError

if TYPE_CHECKING:
    from adapters.reports.page import Page

Records = Sequence[Mapping[str, object]]


class StudyFolder:
    """`STUDY.html`, and `STUDY-TABLE.csv` for each table, so that studies can share a folder.

    Make it before the long work: it creates the folder and refuses what could not be written.
    """

    def __init__(
        self, directory: Path, study: str, tables: Iterable[str], inputs: Sequence[Path | None] = ()
    ) -> None:
        self.report_path = directory / f"{study}.html"
        self.table_paths = {table: directory / f"{study}-{table}.csv" for table in tables}
        if directory.exists() and not directory.is_dir():
            raise InputError(f"--out: {directory} is a file; name a folder")
        directory.mkdir(parents=True, exist_ok=True)
        for path in (self.report_path, *self.table_paths.values()):
            check_output(path, inputs)

    def write(self, page: "Page", tables: Mapping[str, Records]) -> None:
        """Each table is a list of rows, and each row maps the column names to its values."""
        for table, records in tables.items():
            header = list(dict.fromkeys(column for record in records for column in record))
            rows = ([record.get(column) for column in header] for record in records)
            write_csv(self.table_paths[table], header, rows)
        page.write(self.report_path)
        print(f"Wrote {self.report_path}, with the CSV files beside it", file=sys.stderr)
