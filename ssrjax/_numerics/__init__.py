"""Log-space arithmetic, roots, ranks, quadrature nodes, random numbers and checks of arguments."""
