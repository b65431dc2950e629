"""A problem on a plane, on a grid: what `March` needs to step it as it steps a line."""
