"""The netlists that the manual shows are read without a warning."""

import re
from pathlib import Path

import pytest

from circuitq.circuit.build import parse_circuit
from circuitq.circuit.lower import lower

PAGE = (Path(__file__).parents[2] / "docs" / "netlist.md").read_text(encoding="utf-8")


@pytest.mark.parametrize("text", re.findall(r"```netlist\n(.*?)```", PAGE, re.DOTALL), ids=lambda text: text[2:12])
def test_a_netlist_in_the_manual(text):
    network, values = lower(parse_circuit(text))
    assert len(network.branches) == len(values.laws) >= 3
