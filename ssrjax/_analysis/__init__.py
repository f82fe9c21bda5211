"""What users call: checks input once, runs the kernels, and turns statuses into errors."""
