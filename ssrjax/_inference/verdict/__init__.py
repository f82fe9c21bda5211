"""Whether tests show a required R, whichever of the plausible models is the true one."""
