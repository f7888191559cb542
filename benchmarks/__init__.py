"""Timings. Run one from the top of the repository, as in `python -m benchmarks.replay`."""
