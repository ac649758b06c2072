"""Values that cost next to nothing to get. They serve estimates, and never decide a result."""

from mzn_unroll.data.literals import UnsupportedError
from mzn_unroll.data.parameters import Known, Parameters
from mzn_unroll.data.probe import Question
from mzn_unroll.data.terms import ArrayValue, as_set, cells_of, unreadable
from mzn_unroll.genmodel import arithmetic as calc
from mzn_unroll.genmodel.expr import ONE, Expr, const
from mzn_unroll.semantics import library
from mzn_unroll.syntax.tree import Node

MOST_CHARACTERS = 30_000


class NoValues(Parameters):
    def named(self, name: Node) -> Known:
        raise UnsupportedError("it depends on the data")


class Glances(Parameters):
    """Asks the probe nothing, and lets a sample stand in for the cells of a long array."""

    def probed(self, question: Question) -> Known:
        raise UnsupportedError("the value needs a probe")

    def _read(self, name: Node, question: Question) -> Known:
        binding = self.names.binding(name)
        if binding is None or not question.type.indices:
            return super()._read(name, question)
        if self.sources.characters(name.text) <= MOST_CHARACTERS:
            try:
                return super()._read(name, question)
            except UnsupportedError:
                return Known(
                    ArrayValue(self._shape(binding, 0), unreadable("it needs a probe")), {}
                )
        wanted = {"bool": bool, "int": int, "float": float}[question.type.base]
        sample = [] if question.type.is_set else list(map(wanted, self.sources.sample(name.text)))
        cells, size = cells_of(sample, name.text), const(len(sample) or 1)
        commas = self.sources.text(name.text).count(",") if len(question.type.indices) == 1 else 0
        shape = self._shape(binding, 0 if question.type.is_set else commas + 1)
        return Known(ArrayValue(shape, lambda offset: cells(calc.mod(offset, size))), {})

    def _shape(self, binding: Node, length: int) -> tuple[tuple[Expr, Expr], ...]:
        indices = binding.args[0].args[:-1] if binding.args[0].text == "array" else ()
        if indices and all(index.args for index in indices):
            return tuple(as_set(self._evaluate(index.args[0]).value)[:2] for index in indices)
        definition = self.names.definition(binding) if not length else None
        if definition and definition.is_call(*library.RESHAPES) and definition.args[1:]:
            return tuple(as_set(self._evaluate(index).value)[:2] for index in definition.args[:-1])
        if length > 1:
            return ((ONE, const(length)),)
        raise UnsupportedError("the index sets are not in the declaration")
