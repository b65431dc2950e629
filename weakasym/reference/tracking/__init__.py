"""Front tracking, and the certificate of its error."""
