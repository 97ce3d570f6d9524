"""The Cholesky core's model: weights, solutions and inverses through G = A* A + delta^2 I."""
