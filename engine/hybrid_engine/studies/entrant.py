"""An algorithm with its refiners and parameters, written as `hsaps:final=none:cooling=0.8`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from hybrid_engine import registry
from hybrid_engine.core.options import Options
from hybrid_engine.core.slots import NO_REFINER, SLOTS
from hybrid_engine.parameters import Parameter
from hybrid_problems import InputError

_ADDITIONS = Parameter("additions", True, "Whether what we added to the papers is switched on.")
_SYNONYMS = {"refiner": "inner", "final_refiner": "final"}


@dataclass(frozen=True)
class Entrant:
    algorithm: str
    settings: tuple[tuple[str, str], ...] = ()
    """Sorted, so that the same entrant always has the same text."""

    @classmethod
    def parse(cls, text: str) -> "Entrant":
        name, *settings = text.split(":")
        entrant = cls(registry.get_algorithm(name).name)
        given: dict[str, str] = {}
        for setting in settings:
            key, equals, value = setting.partition("=")
            if not (equals and key.strip() and value.strip()):
                raise InputError(
                    f"In {text[:100]!r}, {setting[:100]!r} is not NAME=VALUE. "
                    "Write an algorithm as in hsaps:final=none:cooling=0.8."
                )
            given[key] = value
        return entrant.with_defaults(given)

    def with_defaults(self, defaults: Mapping[str, object]) -> "Entrant":
        """This entrant with more settings. Those that it already has are kept."""
        settings = dict(self._read(name, value) for name, value in defaults.items())
        settings |= dict(self.settings)
        if settings.get(_ADDITIONS.name) == "on":
            del settings[_ADDITIONS.name]
        return Entrant(self.algorithm, tuple(sorted(settings.items())))

    def takes(self, name: str) -> bool:
        key = _plain(name)
        try:
            return key in (*SLOTS, _ADDITIONS.name) or bool(self._options().keys_for(key))
        except InputError:
            return False

    def arguments(self) -> dict[str, Any]:
        """What `Run` takes beside the problem, the seed and the limits."""
        settings = dict(self.settings)
        inner, final = (settings.pop(slot, None) for slot in SLOTS)
        bare = settings.pop(_ADDITIONS.name, None) == "off"
        options = self._options()
        off = {key: "off" for key, each in options.declared.items() if bare and each.added}
        return {
            "algorithm": self.algorithm,
            "refiner": inner,
            "final_refiner": final,
            "options": {**off, **options.read(settings)},
        }

    def __str__(self) -> str:
        return ":".join([self.algorithm, *(f"{name}={value}" for name, value in self.settings)])

    def _read(self, name: str, given: object) -> tuple[str, str]:
        key, value = _plain(name), str(given).strip().lower()
        if key in SLOTS:
            refiner = registry.get_refiner(value)
            return key, refiner.name if refiner else NO_REFINER
        if key == _ADDITIONS.name:
            return key, "on" if _ADDITIONS.read(value) else "off"
        self._options().read({key: value})
        return key, value

    def _options(self) -> Options:
        method = registry.get_algorithm(self.algorithm)
        return Options(method, list(registry.refiners().values()), n=2, alone=False)


def read_entrants(
    texts: Sequence[str], shared: Mapping[str, object] | None = None
) -> list[Entrant]:
    """Entrants by their texts, or `all`. A shared setting goes to those that have it."""
    names = (
        name
        for text in texts
        for name in (registry.algorithms() if text.strip().lower() == "all" else [text])
    )
    entrants = [Entrant.parse(name) for name in names]
    if not entrants:
        raise InputError("A study needs at least one algorithm.")
    for name, value in (shared or {}).items():
        # If none has it, the first is made to try, for the error with its near matches.
        takers = [each for each in entrants if each.takes(name)] or entrants
        entrants = [e.with_defaults({name: value}) if e in takers else e for e in entrants]
    return list(dict.fromkeys(entrants))


def _plain(name: str) -> str:
    owner, dot, own = name.strip().lower().rpartition(".")
    key = owner.replace("_", "-") + dot + own.replace("-", "_")
    return _SYNONYMS.get(key, key)
