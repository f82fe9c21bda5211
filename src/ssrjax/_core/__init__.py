"""What every layer stands on: numerics, families, and the way from a pure function to a kernel."""
