"""The likelihood roots r and r* of any target. docs/methods.md has the formulas."""
