"""Text: decoding, the grammar, numbers with units, expressions and subcircuits."""
