"""How the chance of reaching a TDP depends on the number of subjects."""
