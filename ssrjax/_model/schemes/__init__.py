"""How a sample was observed: one kind a file, each with the sampler that draws another like it."""
