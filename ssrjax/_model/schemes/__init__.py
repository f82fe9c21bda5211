"""Sampling schemes, one per file. Each comes with a sampler that draws similar samples."""
