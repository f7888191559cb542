"""The log, on eventsourcing and SQLAlchemy: commits, the hash chain and stored names."""
