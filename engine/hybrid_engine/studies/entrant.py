"""An algorithm with its refiners and parameters, written as `hsaps:final=none:cooling=0.8`."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from hybrid_engine import registry
from hybrid_engine.core.settings import NO_REFINER, SLOTS
from hybrid_engine.method import Given
from hybrid_engine.parameters import Parameter
from hybrid_engine.running.options import Options
from hybrid_engine.studies.subject import digest
from hybrid_problems import InputError
from hybrid_problems.loading import python_reference

_ADDITIONS = Parameter("additions", True, "Whether what we added to the papers is switched on.")
# Any colon but those inside `C:\folder\file.py:name`.
_SEPARATOR = re.compile(r"(?<!\.py):(?![\\/])|:(?=[^:]*=)", re.IGNORECASE)
_SYNONYMS = {"refiner": "inner", "final_refiner": "final"}


@dataclass(frozen=True)
class Entrant:
    algorithm: str
    settings: tuple[tuple[str, str], ...] = ()
    """Sorted, so that the same entrant always has the same text."""
    folder: str = field(default_factory=os.getcwd, compare=False)
    """Where `file.py:name` was typed. A worker may have another working directory."""

    @classmethod
    def parse(cls, text: str) -> "Entrant":
        name, *settings = _SEPARATOR.split(text.strip())
        method = registry.load_algorithm(name)
        entrant = cls(name if method.own else method.name)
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
        # The slots come first, because a refiner of the user's own brings its parameters.
        slots = dict(self._read(k, v) for k, v in defaults.items() if _normalised(k) in SLOTS)
        filled = replace(self, settings=tuple((slots | dict(self.settings)).items()))
        settings = dict(filled._read(name, value) for name, value in defaults.items())
        settings |= dict(self.settings)
        if settings.get(_ADDITIONS.name) == "on":
            del settings[_ADDITIONS.name]
        return replace(self, settings=tuple(sorted(settings.items())))

    def takes(self, name: str) -> bool:
        key = _normalised(name)
        try:
            return key in (*SLOTS, _ADDITIONS.name) or bool(self._options().keys_for(key))
        except InputError:
            return False

    def arguments(self) -> dict[str, Any]:
        """What `Run` takes beside the problem, the seed and the limits."""
        algorithm, inner, final = self.methods()
        settings = {key: value for key, value in self.settings if key not in SLOTS}
        as_published = settings.pop(_ADDITIONS.name, None) == "off"
        options = self._options()
        off = {key: "off" for key, each in options.declared.items() if as_published and each.added}
        return {
            "algorithm": algorithm,
            "refiner": inner,
            "final_refiner": final,
            "options": {**off, **options.read(settings)},
        }

    def methods(self) -> tuple[Given, Given | None, Given | None]:
        """The algorithm and what is put in each slot. A user's files are run afresh."""
        algorithm: Given = self.algorithm
        if python_reference(self.algorithm):
            algorithm = registry.load_algorithm(self._absolute(self.algorithm))
        texts = map(dict(self.settings).get, SLOTS)
        inner, final = (text and registry.typed_refiner(self._absolute(text)) for text in texts)
        return algorithm, inner, final

    @cached_property
    def fingerprint(self) -> str:
        """Changes when the user's files do. Empty if it uses none."""
        texts = (self.algorithm, *(value for key, value in self.settings if key in SLOTS))
        files = [found[0] for text in texts if (found := python_reference(self._absolute(text)))]
        return digest(b"".join(Path(file).read_bytes() for file in files)) if files else ""

    def __str__(self) -> str:
        return ":".join([self.algorithm, *(f"{name}={value}" for name, value in self.settings)])

    def _read(self, name: str, given: object) -> tuple[str, str]:
        key, value = _normalised(name), str(given).strip().lower()
        if key in SLOTS:
            if python_reference(str(given)):
                registry.typed_refiner(self._absolute(str(given)))
                return key, str(given).strip()
            refiner = registry.get_refiner(value)
            return key, refiner.name if refiner else NO_REFINER
        if key == _ADDITIONS.name:
            return key, "on" if _ADDITIONS.read(value) else "off"
        self._options().read({key: value})
        return key, value

    def _absolute(self, text: str) -> str:
        if self.folder == os.getcwd() or not python_reference(text):
            return os.path.expanduser(text)
        return os.path.join(self.folder, os.path.expanduser(text))

    def _options(self) -> Options:
        known, (algorithm, *refiners) = registry.Methods(), self.methods()
        method = known.algorithm(algorithm)
        for refiner in filter(None, refiners):
            known.refiner(refiner)
        return Options(method, known.refiners.values(), n=2, alone=False)


def read_entrants(
    texts: Sequence[str], shared: Mapping[str, object] | None = None
) -> list[Entrant]:
    """Entrants by their texts, or `all`. A shared setting goes to those that have it."""
    names: list[str] = []
    for text in texts:
        names += registry.algorithms() if text.strip().lower() == "all" else [text]
    entrants = [Entrant.parse(name) for name in names]
    if not entrants:
        raise InputError("A study needs at least one algorithm.")
    for name, value in (shared or {}).items():
        # If none has it, setting it anyway raises the error that suggests similar names.
        takers = [each for each in entrants if each.takes(name)] or entrants
        entrants = [e.with_defaults({name: value}) if e in takers else e for e in entrants]
    return list(dict.fromkeys(entrants))


def _normalised(name: str) -> str:
    owner, dot, own = name.strip().lower().rpartition(".")
    key = owner.replace("_", "-") + dot + own.replace("-", "_")
    return _SYNONYMS.get(key, key)
