"""Design sets of constant-modulus codes with low correlation sidelobes."""
