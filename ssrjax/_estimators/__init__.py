"""Objectives, solvers and the sandwich: pure functions from a sample to estimates and a status."""
