"""What to tell a user when the database fails, by the code that it gives."""

_FULL = "The disk is full. Free some space and try again."
_DISK = "The disk failed or is full. Check it and try again."
_LOCKED = "Another program has it locked. Try again when that has finished."
_UNREACHABLE = "Check the address and login, and that the server is running, then try again."
_DAMAGED = "It is damaged. Restore it from an audit pack."

# SQLite's result codes and PostgreSQL's SQLSTATEs, by how they begin.
_REMEDIES = {
    "SQLITE_NOTADB": "It is not a Paasche ledger. Check --db.",
    "SQLITE_CORRUPT": _DAMAGED,
    "SQLITE_FULL": _FULL,
    "SQLITE_IOERR": _DISK,
    "SQLITE_READONLY": "It is read-only. Check the permissions of the file and its folder.",
    "SQLITE_BUSY": _LOCKED,
    "SQLITE_LOCKED": _LOCKED,
    "SQLITE_CANTOPEN": "Check that its folder exists, and the permissions of both.",
    "08": _UNREACHABLE,
    "25006": "It is read-only. Connect with the right to write.",
    "40P01": _LOCKED,
    "42501": "Connect as a user who has that right.",
    "53100": _FULL,
    "55P03": _LOCKED,
    "57P0": _UNREACHABLE,
    "58": _DISK,
}


def code_of(error: BaseException) -> str:
    if hasattr(error, "sqlstate"):
        # The driver has no code where it was the connection that failed.
        return str(error.sqlstate or "08")
    return str(getattr(error, "sqlite_errorname", ""))


def remedy_for(error: BaseException) -> str:
    """Nothing for a fault in the tables themselves, such as one that has been dropped."""
    code = code_of(error)
    return next((text for start, text in _REMEDIES.items() if code.startswith(start)), "")


def was_turned_down(error: BaseException) -> bool:
    """Whether a COMMIT that failed like this is certain to have stored nothing."""
    return code_of(error).startswith(("SQLITE_FULL", "SQLITE_BUSY", "SQLITE_IOERR_WRITE"))
