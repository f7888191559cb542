"""Which libraries does `paasche --help` load?"""

import subprocess
import sys

HEAVY = {
    *("numpy", "polars", "pandas", "pyarrow", "openpyxl", "xlsxwriter", "exchange_calendars"),
    *("sqlalchemy", "sqlite3", "psycopg", "eventsourcing", "dask", "distributed"),
}
_HELP = """
import atexit, sys
atexit.register(lambda: print(*sys.modules, file=sys.stderr))
from paasche.cli import main
main()
"""


def heavy_imports() -> list[str]:
    command = [sys.executable, "-c", _HELP, "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    return sorted(HEAVY.intersection(done.stderr.split()))
