"""Schematics: `sketch` finds the lines, `scene` fits symbols and labels to them, and `render` draws."""
