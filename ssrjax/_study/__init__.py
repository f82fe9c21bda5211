"""Simulation studies: a checked plan, cut into chunks of runs whose moments add up to a table."""
