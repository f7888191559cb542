"""Questions over the log: as known at, explain, diff, assess a restatement, verify."""
