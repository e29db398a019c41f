"""The parameter values of one run: defaults, and what the user set."""

from collections.abc import Iterable, Mapping
from typing import Any

from hybrid_engine.core.parameters import RUN_PARAMETERS, Parameter, Value
from hybrid_engine.method import Algorithm, Method, Refiner
from hybrid_problems.errors import InputError, match_name


class Options:
    """A refiner's parameter is keyed `refiner.name`; the others by their name alone.

    A bare name means the algorithm's own parameter if it has one, and otherwise that parameter of
    every refiner which has it, so that it still holds after a swap.
    """

    def __init__(
        self, algorithm: Algorithm, refiners: Iterable[Refiner], n: int, alone: bool
    ) -> None:
        """`n` counts the free variables, and `alone` says that both slots start empty."""
        self.declared: dict[str, Parameter] = {}
        self._tables: dict[Method | None, dict[str, Any]] = {}
        self._table_of: dict[str, dict[str, Any]] = {}
        self._algorithm, self._n = algorithm, max(n, 1)
        self.run = self._add(None, "", RUN_PARAMETERS)
        self._add(algorithm, "", algorithm.parameters, alone)
        for refiner in refiners:
            self.of(refiner)
        self._given: list[str] = []
        for key, value in self.read(algorithm.tuning).items():
            self.set(key, value)

    def _add(
        self, owner: Method | None, prefix: str, declared: Iterable[Parameter], alone: bool = False
    ) -> dict[str, Any]:
        table = self._tables[owner] = {}
        for parameter in declared:
            table[parameter.name] = parameter.default_for(self._n, alone)
            self.declared[prefix + parameter.name] = parameter
            self._table_of[prefix + parameter.name] = table
        return table

    def of(self, method: Method) -> Mapping[str, Any]:
        """A method's values by name. The mapping follows changes made mid-run."""
        if method not in self._tables:
            self._add(method, f"{method.name}.", method.parameters)
        return self._tables[method]

    def value(self, key: str) -> Value:
        value: Value = self._table_of[key][self.declared[key].name]
        return value

    def set(self, key: str, value: Value) -> None:
        self._table_of[key][self.declared[key].name] = value

    def update(self, given: Mapping[str, object]) -> dict[str, Value]:
        """Check and make these settings. Returns them by key."""
        values = self.read(given)
        for key, value in values.items():
            self.set(key, value)
        self._given += values
        return values

    def was_given(self, values: Mapping[str, Any], name: str) -> bool:
        """Whether the user set this parameter of the method that has these `values`."""
        return any(
            self._table_of[key] is values and self.declared[key].name == name for key in self._given
        )

    def keys_for(self, name: str) -> list[str]:
        """The keys that a name, as the user gave it, stands for."""
        bare = [parameter.name for parameter in self.declared.values()]
        if name.casefold().startswith(f"{self._algorithm.name}.") and self._algorithm.parameters:
            name = name.partition(".")[2]
        name = match_name(name, [*bare, *self.declared], "parameter")
        if name in self.declared:
            return [name]
        return [key for key, parameter in self.declared.items() if parameter.name == name]

    def read(self, given: Mapping[str, object]) -> dict[str, Value]:
        """Check the user's settings and key them. A full key wins over a bare name."""
        ordered = sorted(given.items(), key=lambda item: "." in str(item[0]))
        values = {}
        for name, value in ordered:
            keys = self.keys_for(str(name))
            for key in keys:
                try:
                    values[key] = self.declared[key].read(value)
                except InputError as error:
                    if len(keys) == 1:
                        raise
                    raise InputError(
                        f"For {key.partition('.')[0]}, {error} A bare name sets it for every "
                        f"refiner; to set one refiner's, write it as in {key}."
                    ) from None
        return values

    def in_use(self, refiners: Iterable[str]) -> dict[str, Parameter]:
        """The parameters that matter with these refiners in the slots, the algorithm's first."""
        own = [parameter.name for parameter in self._algorithm.parameters]
        borrowed = [key for name in refiners for key in self.declared if key.startswith(f"{name}.")]
        return {key: self.declared[key] for key in [*own, *borrowed, *self.run]}
