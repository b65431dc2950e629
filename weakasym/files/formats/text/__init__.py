"""CSV and aligned text. `reader` puts the steps together: lines, blocks, separator, header."""
