"""An assessment as text, as JSON, and as a record to sign."""
