"""The basis values and screening tests of CMH-17, volume 1, chapter 8."""
