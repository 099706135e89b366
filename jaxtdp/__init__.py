"""Lower confidence bounds for the true discovery proportion."""
