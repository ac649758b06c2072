"""The values of global parameters, from the model, the data, or a probe."""

from collections.abc import Callable, Sequence
from math import prod
from typing import NamedTuple

from mzn_unroll.data.literals import (
    Array,
    Constant,
    IntSet,
    UnsupportedError,
    coerced,
    from_json,
    is_readable,
    read_array,
    read_cell,
)
from mzn_unroll.data.probe import MissingDataError, PendingError, Prober, Question
from mzn_unroll.data.sources import DataSources
from mzn_unroll.data.terms import Value, as_set, value_of
from mzn_unroll.semantics import library
from mzn_unroll.semantics.types import Type
from mzn_unroll.syntax.lexer import quote_name
from mzn_unroll.syntax.tree import Node, made

_CHARACTERS_PER_CELL = 4


class Input(NamedTuple):
    """A value that a list was made from, and that other data could change."""

    text: str
    type: Type
    value: Constant


class Known(NamedTuple):
    value: Value
    inputs: dict[str, Input]


class Parameters:
    def __init__(self, prober: Prober, evaluate: Callable[[Node], Known]) -> None:
        """`evaluate` works out an expression over globals alone."""
        self.prober = prober
        self.names = prober.names
        self.types = prober.effects.types
        self.sources = DataSources(self.types)
        self._evaluate = evaluate
        self._known: dict[str, Known] = {}
        self._underway: set[str] = set()

    def has_read(self, name: str) -> bool:
        return quote_name(name) in self._known

    def probed(self, question: Question) -> Known:
        if question.text not in self._known:
            answer = self.prober.answer(question)
            known = self._known[question.text] = _input(question, answer)
            if (given := self._given_behind(question, answer)) is not None:
                self._known[question.text] = known._replace(inputs=given)
        return self._known[question.text]

    def given_behind(self, nodes: Sequence[Node]) -> dict[str, Input]:
        """The user's data on which the nodes rest. While it stays the same, so do their values."""
        inputs: dict[str, Input] = {}
        origins = self.sources.origins(nodes)
        if origins.opaque:
            raise UnsupportedError("it rests on data that we cannot check")
        for declaration in origins.given:
            name = made("name", declaration.text)
            if not is_readable(self.types.of(name)):
                raise UnsupportedError("it rests on data that we cannot check")
            inputs |= self.named(name).inputs
            if declaration.kind == "enum":
                members = self.names.listed_members(declaration.text)
                if members is None:
                    raise UnsupportedError("it rests on an enum with constructors")
                inputs |= self._used_members(members)
        return inputs

    def _used_members(self, members: list[str]) -> dict[str, Input]:
        """The numbers of those that the model names. Other data could put them in another order."""
        texts = [file.source.text for file in self.names.program.files]
        named = (member for member in members if any(member in text for text in texts))
        return {t: i for m in named for t, i in self.named(made("name", m)).inputs.items()}

    def _given_behind(self, question: Question, answer: Constant) -> dict[str, Input] | None:
        """What to check in place of a derived value, if that is less work."""
        given = self.sources.origins(question.nodes).given
        if any(quote_name(declaration.text) == question.text for declaration in given):
            return None
        size = len(answer.cells) if isinstance(answer, Array) else 1
        if sum(self.sources.characters(d.text) for d in given) > _CHARACTERS_PER_CELL * size + 1000:
            return None
        try:
            return self.given_behind(question.nodes)
        except (UnsupportedError, PendingError, MissingDataError):
            return None

    def named(self, name: Node) -> Known:
        question = Question(quote_name(name.text), self.types.of(name), (name,))
        if question.text in self._known:
            return self._known[question.text]
        if name.text in self._underway:
            raise UnsupportedError(f"the definition of `{name.text}` is circular")
        self._underway.add(name.text)
        try:
            self._known[question.text] = self._read(name, question)
        except UnsupportedError:
            return self.probed(question)
        finally:
            self._underway.remove(name.text)
        return self._known[question.text]

    def _read(self, name: Node, question: Question) -> Known:
        binding = self.names.binding(name)
        if binding is None:
            member = self.names.enum_member(name.text)
            if member is None:
                raise MissingDataError(self.names.globals[self.names.enums_without_data[0]].node)
            enum = member[0]
            return self._literal(
                self.names.globals[enum].node, question, read_cell(name, self.names)
            )
        definition = self.names.definition(binding)
        if definition is None and name.text not in self.names.program.json_values:
            raise MissingDataError(binding)
        if binding.kind == "enum":
            return self._enum(binding, question)
        if definition is None:
            found = from_json(self.names.program.json_values[name.text], question.type, self.names)
            return self._declared(binding, question, found, ())
        if question.type.indices:
            reshapes = definition.is_call(*library.RESHAPES) and self.names.is_builtin(
                definition.text
            )
            literal = read_array(definition.args[-1] if reshapes else definition, self.names)
            if reshapes:
                literal = literal._replace(dimensions=((1, len(literal.cells)),))
            literal = literal._replace(cells=coerced(literal.cells, question.type))
            index_sets = definition.args[:-1] if reshapes else ()
            return self._declared(binding, question, literal, index_sets)
        if self.names.model_definition(binding):
            return self._evaluate(binding)
        return _input(question, coerced([read_cell(definition, self.names)], question.type)[0])

    def _enum(self, binding: Node, question: Question) -> Known:
        members = self.names.listed_members(binding.text)
        if members is None:
            raise UnsupportedError("the enum has constructors")
        return self._literal(binding, question, IntSet.of([(1, len(members))]))

    def _literal(self, binding: Node, question: Question, value: Constant) -> Known:
        definition = self.names.model_definition(binding)
        # An enum's own members are fixed, but a name in an array may get its number from the data.
        fixed = definition and (binding.kind == "enum" or not _mentions_names(definition))
        return Known(value_of(value, question.text), {}) if fixed else _input(question, value)

    def _declared(
        self, binding: Node, question: Question, found: Constant, index_sets: tuple[Node, ...]
    ) -> Known:
        """Gives an array the index sets of its declaration, or else those of `arrayNd`."""
        if not isinstance(found, Array):
            return _input(question, found)
        declared = binding.args[0].args[:-1] if binding.args[0].text == "array" else ()
        if not declared:
            raise UnsupportedError("the index sets are not in the declaration")
        dimensions = []
        inputs: dict[str, Input] = {}
        for place, index in enumerate(declared):
            given = index.args or index_sets[place : place + 1]
            if given:
                known = self._evaluate(given[0])
                inputs |= known.inputs
                ends = as_set(known.value)
                if ends.test or not (ends.lo.is_const and ends.hi.is_const):
                    raise UnsupportedError("an index set is not a range")
                dimensions.append((ends.lo.value, ends.hi.value))
            elif len(found.dimensions) == len(declared):
                dimensions.append(found.dimensions[place])
        sizes = [max(0, hi - lo + 1) for lo, hi in dimensions]
        if len(dimensions) != len(declared) or prod(sizes) != len(found.cells):
            raise UnsupportedError("an array does not have its declared size")
        known = self._literal(binding, question, Array(tuple(dimensions), found.cells))
        return Known(known.value, inputs | known.inputs)


def _mentions_names(definition: Node) -> bool:
    cells = definition.args[-1] if definition.kind == "call" else definition
    return any(part.kind == "name" for part in cells.walk())


def _input(question: Question, value: Constant) -> Known:
    text = question.text
    return Known(value_of(value, text), {text: Input(text, question.type, value)})
