"""Find the tables among a file's cells, and in each its header and its specimens."""
