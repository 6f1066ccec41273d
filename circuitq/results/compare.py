"""Comparing a stored result with a new one by meaning.

A rule says how the values under a key are compared. It holds for everything below that key, down to the next
key that has a rule of its own. Keys are matched by patterns such as `*_GHz` or `modes.size`, which name the
last keys on the way to a value; list indices do not count.
"""

from __future__ import annotations

import math
from collections import ChainMap
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from typing import Any

ROUNDING = 1e-9
"""The relative difference that another machine's arithmetic may make to any number."""

SIGMAS = 4.0


@dataclass(frozen=True)
class Scope:
    """What surrounds a value in each result, nearest first, with the options outermost; and its list indices."""

    old: ChainMap[str, Any]
    new: ChainMap[str, Any]
    indices: tuple[int, ...] = ()

    def numbers(self, key: str) -> tuple[float, float]:
        """The old and new size of what stands under `key`, or 0. Of a list, the value's own entry or the largest."""
        return _size(self.old.get(key), self.indices), _size(self.new.get(key), self.indices)


Rule = Callable[[Any, Any, Scope], str | None]
"""Takes the old and the new value, both numbers or both strings. Says how they differ, or gives None."""


def ignore(old: Any, new: Any, scope: Scope) -> None:
    """For what a solver chose, and all else that may change while the answer stays. It may also be missing."""


def close(relative: float = 1e-6, absolute: float = 0.0) -> Rule:
    """Numbers agree to a fixed tolerance."""
    return numeric(lambda old, new, scope: absolute + relative * max(abs(old), abs(new)))


def within(error: str = "error_GHz", *, times: float = 1.0, relative: float = 0.0) -> Rule:
    """Numbers agree to `times` the sum of the two errors under the key `error`; in GHz, to at least `--tol`."""

    def allowed(old: float, new: float, scope: Scope) -> float:
        tolerance = scope.numbers("tol")[1] if error.endswith("_GHz") else 0.0
        return times * max(sum(scope.numbers(error)), tolerance) + relative * abs(new)

    return numeric(allowed)


def statistical(stderr: str = "stderr", *, relative: float = 1e-6) -> Rule:
    """Means agree to four standard errors of their difference."""
    return numeric(lambda old, new, scope: SIGMAS * math.hypot(*scope.numbers(stderr)) + relative * abs(new))


def numeric(allowed: Callable[[float, float, Scope], float]) -> Rule:
    """The rule that numbers differ by at most `allowed(old, new, scope)`, and strings not at all."""

    def rule(old: Any, new: Any, scope: Scope) -> str | None:
        if isinstance(old, str) or not (math.isfinite(old) and math.isfinite(new)):
            return _change(old, new)
        limit = max(allowed(old, new, scope), ROUNDING * abs(new))
        return None if abs(old - new) <= limit else f"{_change(old, new)}, off by {abs(new - old):.2g} > {limit:.2g}"

    return rule


def expression(old: Any, new: Any, scope: Scope) -> str | None:
    """Strings are the same function of their symbols."""
    from circuitq.results.algebra import difference

    reason = difference(str(old), str(new))
    return reason and f"{reason}: {_change(old, new)}"


DEFAULTS: dict[str, Rule] = {
    "title": ignore,
    "problem": ignore,
    "error*": ignore,
    "*_error": ignore,
    "*_error_*": ignore,
    "*stderr*": ignore,
    "parameters": close(1e-12),
    "*_GHz": within(),
    "mean": statistical(),
    "lagrangian": expression,
    "hamiltonian": expression,
}
"""The first pattern that matches wins, and a command's own come first. All other numbers agree to 1e-6."""


def differences(old: Any, new: Any, rules: Mapping[str, Rule], options: Mapping[str, Any]) -> Iterator[str]:
    """A line for each place where the results disagree. A key that only the new one has is no difference."""
    table = [(pattern.split("."), rule) for source in (rules, DEFAULTS) for pattern, rule in source.items()]

    def rule_for(keys: tuple[str, ...], inherited: Rule) -> Rule:
        if keys[-2:-1] in (("parameters",), ("symbols",)):  # The keys below these are the user's names.
            return inherited
        matches = (r for p, r in table if len(p) <= len(keys) and all(map(fnmatchcase, keys[-len(p) :], p)))
        return next(matches, inherited)

    def walk(old: Any, new: Any, path: str, keys: tuple[str, ...], rule: Rule, scope: Scope) -> Iterator[str]:
        if isinstance(old, dict) and isinstance(new, dict):
            inner = Scope(scope.old.new_child(old), scope.new.new_child(new))
            for key, value in old.items():
                below, where = (*keys, str(key)), f"{path}.{key}".lstrip(".")
                if (own := rule_for(below, rule)) is ignore:
                    continue
                if key in new:
                    yield from walk(value, new[key], where, below, own, inner)
                else:
                    yield f"{where}: is no longer in the result"
        elif isinstance(old, list) and isinstance(new, list):
            if len(old) != len(new):
                yield f"{path}: had {len(old)} entries, now {len(new)}"
                return
            for i, pair in enumerate(zip(old, new, strict=True)):
                yield from walk(*pair, f"{path}[{_label(pair[1], i)}]", keys, rule, _at(scope, i))
        elif old != new and not (old != old and new != new):
            comparable = (_is_number(old) and _is_number(new)) or (isinstance(old, str) and isinstance(new, str))
            if reason := rule(old, new, scope) if comparable else _change(old, new):
                yield f"{path}: {reason}"

    return walk(old, new, "", (), close(), Scope(ChainMap(dict(options)), ChainMap(dict(options))))


def _at(scope: Scope, index: int) -> Scope:
    return replace(scope, indices=(*scope.indices, index))


def _label(entry: Any, index: int) -> str:
    """A sweep's point goes by its parameters."""
    parameters = entry.get("parameters") if isinstance(entry, dict) else None
    return ", ".join(f"{k}={v}" for k, v in parameters.items()) if isinstance(parameters, dict) else str(index)


def _is_number(value: Any) -> bool:
    return isinstance(value, float) or (type(value) is int and abs(value) < 1e300)


def _size(value: Any, indices: tuple[int, ...]) -> float:
    if isinstance(value, list):
        if indices and indices[0] < len(value):
            return _size(value[indices[0]], indices[1:])
        return max((_size(item, ()) for item in value), default=0.0)
    return abs(value) if _is_number(value) and math.isfinite(value) else 0.0


def _change(old: Any, new: Any) -> str:
    texts = [repr(value) for value in (old, new)]
    same = next((i for i, (a, b) in enumerate(zip(*texts, strict=False)) if a != b), min(map(len, texts)))
    start = max(0, same - 30)
    was, now = ("…" * bool(start) + text[start : start + 80] + "…" * (len(text) > start + 80) for text in texts)
    return f"was {was}, now {now}"
