"""One module for each format of data file. `detection` chooses among them."""
