"""Limits on a netlist, far above real use. Past one comes a refusal, not a hang."""

FILE_BYTES = 20_000_000
"""The netlist and all that it includes, together."""

STATEMENT_CHARACTERS = 1_000_000
STATEMENTS = 500_000
"""Elements, instances, parameters and other statements, before and after subcircuits are expanded."""

NESTING = 50
"""Subcircuits within subcircuits, and includes within includes."""

INCLUDES = 1000
EXPRESSION_CHARACTERS = 10_000
EXPRESSION_DEPTH = 150
RATIONAL_DEGREE = 100
HARMONIC = 1000
PERIOD = 1000
"""The largest numerator and denominator of a `period=`."""

ERRORS = 50
"""Reading stops after this many."""
