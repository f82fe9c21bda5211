"""All text, tables, plots and pages, made from plain result records."""
