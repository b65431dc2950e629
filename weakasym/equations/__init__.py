"""What is solved: fluxes, initial data, boundaries, problems and examples."""
