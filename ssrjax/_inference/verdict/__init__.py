"""Whether test data demonstrate a required R under every plausible model."""
