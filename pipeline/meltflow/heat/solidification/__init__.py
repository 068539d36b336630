"""From cuts to solid fractions."""
