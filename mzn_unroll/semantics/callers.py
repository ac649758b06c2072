"""Where a function is called from, if we can be sure of every place."""

from collections.abc import Sequence

from mzn_unroll.semantics.inference import Types
from mzn_unroll.semantics.names import Call
from mzn_unroll.syntax.tree import Function

_MOST_CALLS = 40


class Callers:
    def __init__(self, types: Types) -> None:
        self.types = types
        self.names = types.names

    def seen(self, function: Function) -> Sequence[Call]:
        """The calls in the user's model that may mean it. Good enough for an estimate."""
        calls = self.names.calls_of(function.text, _MOST_CALLS) or ()
        return [call for call in calls if self.types.arguments_for(call.node, function) is not None]

    def never_needs_a_fixed_version(
        self, function: Function, callees: Sequence[Function] = ()
    ) -> bool:
        """MiniZinc derives one for the output, and for a call with fixed arguments."""
        calls = self.names.calls_of(function.text, _MOST_CALLS)
        if calls is None or function in callees or any(self.names.program.unseen_items()):
            return False
        names = (n for n in function.walk() if n.kind == "name" and n not in self.names.locals)
        has_globals = any(self.types.of(name).inst == "var" for name in names)
        return all(
            (has_globals or any(self.types.of(arg).inst == "var" for arg in call.node.args))
            and (
                call.item.kind in ("constraint", "solve")
                or (
                    isinstance(caller := call.item.node, Function)
                    and self.never_needs_a_fixed_version(caller, (*callees, function))
                )
            )
            for call in calls
        )

    def serves_only_constraints(self, function: Function, callees: Sequence[Function] = ()) -> bool:
        """Then no global's value depends on it, and it may depend on any."""
        calls = self.names.calls_of(function.text, _MOST_CALLS)
        if calls is None or function in callees or not self.are_all(function):
            return False
        return all(
            self.serves_only_constraints(call.item.node, (*callees, function))
            if isinstance(call.item.node, Function)
            else call.item.kind in ("constraint", "solve")
            for call in calls
        )

    def are_all(self, function: Function) -> bool:
        """Whether each call that is seen means this function, and nothing else can call it."""
        names, name = self.names, function.text
        calls = names.calls_of(name, _MOST_CALLS)
        return (
            calls is not None
            and len(calls) == len(self.seen(function))
            and names.functions[name] == [function]
            and name.isidentifier()
            and not name.endswith(("_reif", "_imp"))  # MiniZinc calls these by itself
            and not any(names.program.unseen_items())
            and not names.program.library.may_mention(name)
        )
