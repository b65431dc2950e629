"""The built-in models, their exact solutions, and the ready-made problems."""
