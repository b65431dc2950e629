"""The kinds of end. Each answers the questions of `base.End` in its own file."""
