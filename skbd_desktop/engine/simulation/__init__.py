"""Operating characteristics: by exact enumeration where it fits, else by Monte Carlo."""
