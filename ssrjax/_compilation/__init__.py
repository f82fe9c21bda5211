"""From a pure function to a compiled kernel: batches, devices, the store, threads, progress."""
