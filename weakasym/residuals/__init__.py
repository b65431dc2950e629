"""Check stored outputs against the equation and the ends as typed. No stencil is used here."""
