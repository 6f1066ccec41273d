"""Relaxation, excitation and dephasing of the levels of a lossless circuit, channel by channel."""
