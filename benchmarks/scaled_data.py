"""Random data for three of the examples, at a multiple of their own size."""

import math
import random


def exams(scale: int) -> str:
    pick = random.Random(1)
    courses = [f"C{number}" for number in range(1, 121)]
    takes = ("{" + ",".join(pick.sample(courses, 4)) + "}" for _ in range(400 * scale))
    return (
        f"Course = {{{','.join(courses)}}}; students = {400 * scale}; takes = [{','.join(takes)}];"
    )


def flow(scale: int) -> str:
    pick = random.Random(1)
    nodes, arcs = 400 * scale, 1200 * scale
    tail, head = ([pick.randint(1, nodes) for _ in range(arcs)] for _ in range(2))
    return f"nodes = {nodes}; arcs = {arcs}; goods = 3; tail = {tail}; head = {head};"


def triangles(scale: int) -> str:
    pick = random.Random(1)
    n = round(180 * math.sqrt(scale))
    rows = (",".join("01"[j > i and pick.random() < 0.08] for j in range(n)) for i in range(n))
    return f"n = {n}; edge = [|{'|'.join(rows)}|];"


MAKERS = {"exams": exams, "flow": flow, "triangles": triangles}
