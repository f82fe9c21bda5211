"""The model, its reliability integral, samples and sampling designs."""
