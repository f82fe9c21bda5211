"""Bayesian inference: priors, the sampler and summaries of its draws."""
