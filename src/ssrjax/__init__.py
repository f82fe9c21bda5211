"""Stress-strength reliability from data."""
