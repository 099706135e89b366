"""The nouns: alternatives, families, effect estimates, p-values and bounds."""
