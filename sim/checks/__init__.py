"""Results against LAPACK and the accuracy contracts."""
