"""The Python API: a module for each analysis. The commands are thin layers over it."""
