"""Checks this audit pack with nothing but Python: `python pack.zip`.

The file `events` holds each event as a JSON line of its aggregate, version, name and size, then
that many bytes and a newline. A `commit-recorded` event closes each commit and carries its hash.
This is a second, separate statement of the chain, short enough for an auditor to read.
"""

import hashlib
import json
import sys
import zipfile


def check(path: str) -> tuple[bool, str]:
    head, number, digest = "0" * 64, 0, hashlib.sha256()
    with zipfile.ZipFile(path) as pack, pack.open("events") as events:
        manifest = json.loads(pack.read("manifest.json"))
        while header := events.readline():
            aggregate, version, name, size = json.loads(header)
            state = events.read(size + 1)[:-1]
            if not name.startswith("commit-recorded."):
                for part in (f"{aggregate} {version} {name}".encode(), state):
                    digest.update(len(part).to_bytes(8, "big") + part)
                continue
            number, commit = number + 1, json.loads(state)
            digest.update(state.rpartition(b',"hash":"')[0])
            if (commit["previous"], commit["hash"]) != (head, digest.hexdigest()):
                return False, f"Commit {number} does not match its hash."
            head, digest = commit["hash"], hashlib.sha256()
    if head != manifest["head"] or digest.digest() != hashlib.sha256().digest():
        return False, "The events do not end at the head that the manifest names."
    return True, f"{number} commits are intact. Compare the head with one kept elsewhere: {head}"


if __name__ == "__main__":
    try:
        intact, verdict = check(sys.argv[0])
    except Exception as error:
        intact, verdict = False, f"The pack is damaged: {error}"
    print(verdict)
    sys.exit(not intact)
