"""The two policies that choose the step."""
