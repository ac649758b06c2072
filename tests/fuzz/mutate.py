"""Changes a few tokens of a model that was written by hand."""

import re

_ALIKE = [
    ["<", "<=", ">", ">=", "=", "!="], ["+", "-", "*", "div", "mod"], ["/\\", "\\/", "->", "<-", "xor"],
    ["forall", "exists"], ["min", "max"], ["true", "false"], ["0", "1", "2", "3", "4"], ["i", "j"],
    ["union", "diff", "intersect"], ["..", "..<", "<.."], ["lb", "ub"],
]  # fmt: skip
_TOKEN = re.compile(r"<->|->|<-|<?\.\.<?|[<>!]?=|/\\|\\/|\w+|\S")


def mutated(random, text):
    text = re.sub(r"%.*\n", "", text)
    for _ in range(random.randint(1, 3)):
        choices = [
            (token, group)
            for token in _TOKEN.finditer(text, max(text.find("constraint"), 0))
            for group in _ALIKE
            if token[0] in group
        ]
        token, group = random.choice(choices)
        text = f"{text[: token.start()]} {random.choice(group)} {text[token.end() :]}"
    return text
