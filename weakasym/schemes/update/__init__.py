"""From the fluxes to the new state of a cell: sources, floors and admissible states."""
