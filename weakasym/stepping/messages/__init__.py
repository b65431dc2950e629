"""What a run tells its user: warnings, causes of failure, and the summary."""
