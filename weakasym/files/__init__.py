"""Files in and out: problems, tables of data, and stored runs."""
