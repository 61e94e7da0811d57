"""The input files of Stock Synthesis 3.30 (Methot and Wetzel 2013), as its user manual describes them."""
