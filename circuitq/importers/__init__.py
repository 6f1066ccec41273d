"""Other tools' files, turned into netlists."""
