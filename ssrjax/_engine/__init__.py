"""Runs kernels over many replicates: where samples come from, chunks, cores and progress."""
