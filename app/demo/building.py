"""Makes the demo ledger, and only where nothing of the user's is in the way."""

from pathlib import Path
from tempfile import TemporaryDirectory

from paasche.demo import story
from paasche.domain.refusal import Refused
from paasche.ledger import Ledger


def build(ledger: Ledger, files: Path | None = None) -> story.Commits:
    """Tell the story into a new ledger. With `files`, its input files are kept in that folder."""
    if ledger.exists():
        raise Refused(
            f"There is already a ledger at {ledger.location}, and the demo never writes to one. "
            "Give it a new place, as in `paasche demo --db another.db`."
        )
    with TemporaryDirectory(prefix="paasche-demo-") as scratch:
        folder = files or Path(scratch)
        try:
            if folder.exists() and any(folder.iterdir()):
                raise Refused(f"{folder} is not empty. Give --files a new folder.")
            story.write(ledger, folder)
        except OSError as error:
            raise Refused(f"The demo cannot write to {folder}: {error.strerror}.") from None
        return story.record(ledger, folder)
