"""Published examples, recomputed through the public names."""
