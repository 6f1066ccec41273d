"""A driven circuit of three loops, with a coupling and a phase-slip junction, against ngspice."""

import re
import subprocess

import pytest

COMMON = """\
V1 1 0 sin(120u 90u 1.3G 0 0 40)
R1 1 2 60k
L1 2 3 4u
C1 3 0 2e-15
L2 3 4 9u
K1 L1 L2 0.4
R2 4 5 40k
I1 0 3 pulse(0 -0.4n 0.3n 0.1n 0.2n 0.5n 2n)
"""
NETLIST = f"* Three loops\n{COMMON}QPS1 5 0 Vc=30uV\n"

PROBES = {"I(V1)": "i(V1)", "V(3)": "v(3)", "I(L2)": "i(L2)", "V(5)": "v(5)"}
TIMES = (1, 2, 5)

# The junction is a source that follows the sine of its own charge, which node q holds in radians.
DECK = "\n".join(
    [
        f"* Three loops\n{COMMON}Vq 5 6 0\nB1 6 0 V=30u*sin(v(q))\nF1 0 q Vq 1\nCq q 0 5.099886620e-20",
        ".options reltol=1e-7 abstol=1e-18 vntol=1e-12 chgtol=1e-26\n.control\ntran 0.2p 6n 0 0.2p uic",
        *(f"meas tran m{i}x{t} find {name} at={t}n" for i, name in enumerate(PROBES.values()) for t in TIMES),
        *(f"meas tran m{i}mean avg {name} from=0 to=6n" for i, name in enumerate(PROBES.values())),
        "quit\n.endc\n.end\n",
    ]
)

# From ngspice 39 (Debian 12) on DECK: the values at TIMES in nanoseconds, and the mean over 6 ns.
RECORDED = {
    "I(V1)": (-1.245184e-09, -7.522974e-10, -1.015200e-09, -1.194443e-09),
    "V(3)": (1.009879e-04, 2.822443e-06, 2.357979e-05, 4.715800e-05),
    "I(L2)": (1.663396e-09, 1.320653e-09, 1.446310e-09, 1.067185e-09),
    "V(5)": (-2.575734e-05, -2.147821e-05, -4.230106e-06, 3.008464e-06),
}


@pytest.mark.parametrize("probe", PROBES)
def test_sign_and_value_agree_with_ngspice(simulate, probe):
    found = simulate(NETLIST, probe, time="6ns", discard=0, dt="0.25ps", trace=6)[probe]
    assert [*found.trace.values[list(TIMES)], found.mean] == pytest.approx(RECORDED[probe], rel=5e-4, abs=0)


@pytest.mark.needs("ngspice")
def test_the_recorded_numbers_are_ngspices(tmp_path):
    (tmp_path / "deck.cir").write_text(DECK)
    printed = subprocess.run(["ngspice", "-b", "deck.cir"], cwd=tmp_path, capture_output=True, text=True).stdout
    for index, probe in enumerate(PROBES):
        values = [float(value) for value in re.findall(rf"^m{index}\w+\s*=\s*(\S+)", printed, re.MULTILINE)]
        assert values == pytest.approx(RECORDED[probe], rel=1e-4, abs=0)
