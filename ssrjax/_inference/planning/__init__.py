"""How many specimens a test needs, by simulating tests of several sizes."""
