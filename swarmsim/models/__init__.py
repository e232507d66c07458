"""The four models that a scenario holds: how they are found, and how the rest of swarmsim asks them."""
