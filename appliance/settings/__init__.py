"""One schema for every setting, and the file that stores them."""
