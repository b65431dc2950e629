"""What each command does. `dispatch` runs the one that was asked for."""
