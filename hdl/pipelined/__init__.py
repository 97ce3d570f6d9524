"""What the cores that keep many matrices in flight share."""
