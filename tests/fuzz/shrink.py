"""Makes a failing model as small as it can be while it fails in the same way."""

from mzn_unroll.syntax.items import read_items
from mzn_unroll.syntax.source import Source

_MOST_TRIES = 150
_REPLACEABLE = ("binary", "unary", "call", "access", "if", "let")


def shrunk(judge, failure):
    tried, improved = set(), True
    while improved:
        improved = False
        for text in _smaller(failure.text):
            if text in tried or len(tried) > _MOST_TRIES:
                continue
            tried.add(text)
            found = next(judge.failures(text, modes=[failure.mode]), None)
            if found and found.symptom[-15:] == failure.symptom[-15:]:
                failure, improved = found, True
                break
    return failure


def _smaller(text):
    items = list(read_items(Source("", text)))
    if (pruned := _without_unused(text, items)) != text:
        yield pruned
    first_line = text.find("\n") if text.startswith(("constraint", "var", "pred", "array")) else -1
    for item in items:
        if item.is_parsed and (first_line < 0 or item.start < first_line):
            for node in (part for part in item.node.walk() if part.kind in _REPLACEABLE):
                parts = [text[slice(*arg.span)] for arg in node.args if arg.kind != "subtracted"]
                for part in ("1", "true", *(f"({part})" for part in parts)):
                    if len(part) < node.end - node.start and "which" not in text[slice(*node.span)]:
                        yield text[: node.start] + part + text[node.end :]


def _without_unused(text, items):
    def words(item):
        return set("".join(c if c.isalnum() else " " for c in item.text).split())

    for item in reversed(items):
        others = (other for other in items if other.name != item.name)
        if item.kind in ("declaration", "function") and not any(
            item.name in words(o) for o in others
        ):
            text = text[: item.start] + text[item.after :].removeprefix("\n")
    return text
