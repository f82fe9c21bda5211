"""The public calls, and the thin result classes that they return."""
