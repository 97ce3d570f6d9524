"""The Cholesky core. `model.cholesky` has its equations."""
