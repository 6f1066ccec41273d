"""The circuit: elements, their graph, their drawing and their dual."""
