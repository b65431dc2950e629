"""Write to the standard streams, whatever their encoding, and leave their settings alone."""

import sys

from weakasym.printable import printable


def tell(message: str) -> None:
    """Write a line for the user beside the result."""
    print(printable(f"weakasym: {message}", sys.stderr), file=sys.stderr, flush=True)


def print_data(text: str) -> None:
    """Print JSON, CSV or LaTeX in UTF-8, as a file would hold it."""
    if text.isascii() or not hasattr(sys.stdout, "buffer"):
        print(printable(text), flush=True)
    else:
        sys.stdout.flush()
        sys.stdout.buffer.write(f"{text}\n".encode())
        sys.stdout.buffer.flush()
