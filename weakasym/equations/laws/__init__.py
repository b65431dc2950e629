"""The kinds of conservation law. Each answers the questions of `base.Law` in its own file."""
