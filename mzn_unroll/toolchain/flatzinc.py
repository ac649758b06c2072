"""Decides whether two FlatZinc models are the same but for order and introduced names.

"Yes" is a proof: it means that one renaming makes the items equal. "No" only means none was found.
"""

import re
from collections import defaultdict

_INTRODUCED = re.compile(r"(X_INTRODUCED_\d+_)")
# MiniZinc orders the lists of these by memory address, and their order means nothing.
_UNORDERED = re.compile(r"constraint (array_bool_(or|and|xor)|bool_clause)(_reif|_imp)?\(")
_MOST_ROUNDS = 8


def same_up_to_names(a: str, b: str) -> bool:
    items = [[line for line in text.splitlines() if line and line[0] != "%"] for text in (a, b)]
    if items[0] == items[1] or len(items[0]) != len(items[1]):
        return items[0] == items[1]
    return any(
        _renamed(items[0], order(items[0])) == _renamed(items[1], order(items[1]))
        for order in (_by_first_use, _by_role)
    )


def _by_first_use(items: list[str]) -> list[str]:
    return list(dict.fromkeys(name for item in items for name in _INTRODUCED.findall(item)))


def _by_role(items: list[str]) -> list[str]:
    """Sorted by how each name is used, and by how the names beside it are, and so on."""
    names = _by_first_use(items)
    shapes = [(hash(_canonical(item, defaultdict(str))), _places(item)) for item in items]
    roles = dict.fromkeys(names, 0)
    for _ in range(_MOST_ROUNDS):
        uses = defaultdict(list)
        for shape, places in shapes:
            mark = hash((shape, *sorted((place, roles[name]) for place, name in places)))
            for place, name in places:
                uses[name].append((mark, place))
        distinct = len(set(roles.values()))
        roles = {name: hash(tuple(sorted(found))) for name, found in uses.items()}
        if len(set(roles.values())) == distinct:
            break
    return sorted(names, key=roles.__getitem__)


def _places(item: str) -> list[tuple[int, str]]:
    parts = item.split("]") if _UNORDERED.match(item) else _INTRODUCED.findall(item)
    return [(place, name) for place, part in enumerate(parts) for name in _INTRODUCED.findall(part)]


def _renamed(items: list[str], order: list[str]) -> list[str]:
    names = {name: f"#{number}" for number, name in enumerate(order)}
    return sorted(_canonical(item, names) for item in items)


def _canonical(item: str, names: dict[str, str]) -> str:
    text = _INTRODUCED.sub(lambda match: names[match[0]], item)
    if not _UNORDERED.match(item):
        return text
    arguments, separator, notes = text.partition("::")
    neutral = "true" if "bool_and" in item else "false"

    def in_order(match: re.Match[str]) -> str:
        members = match[1].split(",")
        # A constant that changes nothing can go, except among the negated half of a clause.
        kept = members if "clause" in item else [m for m in members if m != neutral]
        return f"[{','.join(sorted(kept))}]"

    return re.sub(r"\[([^\]]*)\]", in_order, arguments) + separator + notes
