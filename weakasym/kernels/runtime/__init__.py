"""The time loop, and the arrays that it works on."""
