"""The only writers: each checks a command against the known facts, then appends one commit."""
