"""Log-space arithmetic, roots, ranks, quadrature nodes, random numbers and Newton's method."""
