"""From a problem to fits, and from fits to intervals, posteriors and model checks."""
