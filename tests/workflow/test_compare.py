import math

import pytest

from circuitq.results.algebra import difference
from circuitq.results.compare import close, differences, ignore, within


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("(Q1 - Q2)**2/(2*C3)", "Q1**2/(2*C3) - Q1*Q2/C3 + 0.5*Q2**2/C3"),
        ("-EJ*cos(2*pi*(Phi - f)/Phi0)", "EJ*(2*sin(pi*(f - Phi)/Phi0)**2 - 1)"),
        ("x/3", "0.333333333333333*x"),
        ("-x**2 + 2**-y", "1/2**y - (x*x)"),
        ("a/b/c - d - e", "a/(b*c) - (d + e)"),
        ("V1(t)*(Q + q)", "q*V1(t) + V1(t)*Q"),
        ("Piecewise((0.3, t < 1e-9), (t, True))", "Piecewise((0.30000000000000004, t < 1e-09), (t, True))"),
        ("sin(x)**2 + cos(x)**2 - 1", "0"),
        (" + ".join(f"x{i}" for i in range(1100)), " + ".join(f"x{i}" for i in reversed(range(1100)))),
    ],
    ids=range(9),
)
def test_equal_expressions(old, new):
    assert difference(old, new) is None


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("(Q1 - Q2)**2/(2*C3)", "(Q1 + Q2)**2/(2*C3)"),
        ("Q**2/(2*C) + 6.6e-25*phi**4", "Q**2/(2*C) + 6.7e-25*phi**4"),
        ("0.5*Q**2 + 1e-40*phi", "0.5*Q**2"),
        ("0.5*x", "0.5000001*x"),
        ("sqrt(a*a + b*b + c*c + 2*a*b + 2*a*c + 2*b*c) * Abs(d*e*f*g)", "(a + b + c)*d*e*f*g"),
        ("V1(t)", "V2(t)"),
        ("q", "Q"),
        ("Piecewise((1, t < 1e-9), (t, True))", "Piecewise((1, t < 2e-9), (t, True))"),
        ("8e-05*sin(2*pi*2123456789.1*t)", "8.001e-05*sin(2*pi*2123456789.1*t)"),
        ("x", "x +"),
        ("x", "x y"),
        ("x", "9**9**9**9"),
        ("x", "exp(exp(exp(exp(99))))"),
        ("x", "(" * 5000 + "x" + ")" * 5000),
        ("x", "__import__('os').getpid()"),
        ("x", ""),
    ],
    ids=range(16),
)
def test_different_expressions(old, new):
    assert difference(old, new) and difference(new, old)


def found(old, new, rules=None, **options):
    return list(differences(old, new, rules or {}, options))


def test_levels_agree_within_their_tolerance_or_their_errors():
    new = {"levels_GHz": [1.0, 2.0], "error_GHz": 1e-9}
    assert not found({"levels_GHz": [1.0, 2.0000009], "error_GHz": 3e-8}, new, tol=1e-6)
    assert not found({"levels_GHz": [1.0, 2.0009], "error_GHz": 1e-3}, new, tol=1e-6)
    assert found({"levels_GHz": [1.0, 2.000002], "error_GHz": 1e-9}, new, tol=1e-6) == [
        "levels_GHz[1]: was 2.000002, now 2.0, off by 2e-06 > 1e-06"
    ]


def test_each_level_has_its_own_error_where_there_is_a_list_of_them():
    old, new = ({"levels_GHz": levels, "error_GHz": [1e-8, 0.1]} for levels in ([1, 2], [1.01, 2.01]))
    assert [line.split(":")[0] for line in found(old, new)] == ["levels_GHz[0]"]


def test_the_tolerance_in_gigahertz_excuses_nothing_in_other_units():
    old, new = ({"charge": charge, "error": 1e-28} for charge in (1e-20, 1.01e-20))
    assert found(old, new, {"charge": within("error")}, tol=1e-6)


def test_means_agree_within_four_standard_errors():
    new = {"mean": 1e-9, "stderr": 4e-12}
    assert not found({"mean": 1.019e-9, "stderr": 3e-12}, new)
    assert found({"mean": 1.021e-9, "stderr": 3e-12}, new)
    assert found({"mean": 2e-9, "stderr": math.inf}, new)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (1.0, math.nan),
        (math.inf, 1.0),
        ([1], [1, 2]),
        ({"b": 1}, {}),
        ("x", 1.0),
        (None, 0),
        (1e-30, 2e-30),
        (10**400, 1),
    ],
    ids=range(8),
)
def test_nothing_odd_passes(old, new):
    assert found({"a": old}, {"a": new})


def test_rules_reach_down_and_new_keys_are_no_difference():
    old = {"solver": {"points": 10, "gone": 1}, "a": {"b": [1.0], "c": 1.0}, "n": math.nan}
    new = {"solver": {"points": 20}, "a": {"b": [1.05], "c": 1.05}, "n": math.nan, "more": 1}
    lines = found(old, new, {"solver": ignore, "a": close(0.1), "a.c": close(0.01)})
    assert [line.split(":")[0] for line in lines] == ["a.c"]


def test_a_parameter_is_not_taken_for_a_key_with_a_rule():
    assert found({"symbols": {"error": 1.0}}, {"symbols": {"error": 2.0}})
