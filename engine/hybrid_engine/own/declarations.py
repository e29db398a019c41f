"""Load a user's own method, validate its declaration, and wrap it in the run-time checks."""

import inspect
import os
import re
import reprlib
from collections.abc import Container
from contextlib import chdir
from dataclasses import replace
from typing import Any, TypeVar, get_args

from hybrid_engine.core.settings import NO_REFINER
from hybrid_engine.geometry import Draw, Instrument
from hybrid_engine.listing import Emphasis, Kind, Listing, Show
from hybrid_engine.method import Algorithm, Method, Refiner
from hybrid_engine.own import bare
from hybrid_engine.own.supervision import supervised
from hybrid_engine.parameters import RUN_PARAMETERS, Parameter
from hybrid_engine.parts.standalone import standalone
from hybrid_problems import InputError
from hybrid_problems.loading import python_reference

M = TypeVar("M", bound=Method)

_NAME = re.compile(r"[\w-]{1,60}")
_SIZES = (1, 2, 30)
"""Numbers of variables at which a default that depends on them is checked."""


def load(reference: str, kind: type[Algorithm | Refiner]) -> tuple[Any, str]:
    """Run the file in `file.py:name`. Returns the named object, and an absolute reference to it."""
    from hybrid_problems.files.python_modules import chosen_name, functions_of, run_file

    file, name = python_reference(reference) or (reference, "")
    with chdir(os.getcwd()):  # In case the file changes folder.
        module, path = run_file(file)
    values = vars(module)
    methods = [key for key, value in values.items() if isinstance(value, Method)]
    declared = [key for key in methods if isinstance(values[key], kind)] or methods
    functions = functions_of(module)
    generators = [key for key in functions if inspect.isgeneratorfunction(values[key])]
    name = chosen_name(module, name, file, kind.__name__.lower(), declared, generators or functions)
    return values[name], f"{path}:{name}"


def as_algorithm(given: object, taken: Container[str], reference: str = "") -> Algorithm:
    """A refiner becomes the algorithm that runs it alone. `taken` holds our own methods' names."""
    if isinstance(given, Refiner) or (callable(given) and bare.takes_a_task(given)):
        return standalone(as_refiner(given, taken, reference))
    if not isinstance(given, Algorithm):
        given = bare.algorithm_of(_generator_function(given, "An algorithm"))
    if given.own:
        return given
    if not isinstance(given.inner, str) or not isinstance(given.final, str):
        raise InputError("`inner` and `final` take names. List your own refiner under `refiners`.")
    refiners = {each.name: as_refiner(each, taken) for each in _all_of(given.refiners, Refiner)}
    names = {old: refiner.name for old, refiner in refiners.items()}
    return replace(
        _checked(given, taken, reference),
        search=supervised(given.search, given.describe),
        refiners=tuple(refiners.values()),
        inner=names.get(given.inner, given.inner),
        final=names.get(given.final, given.final),
    )


def as_refiner(given: object, taken: Container[str], reference: str = "") -> Refiner:
    if isinstance(given, Algorithm):
        raise InputError(f"{given.name} is declared as an Algorithm, and a slot takes a Refiner.")
    if not isinstance(given, Refiner):
        given = bare.refiner_of(_generator_function(given, "A refiner"))
    if given.own:
        return given
    refine = supervised(given.refine, given.describe)
    return replace(_checked(given, taken, reference), refine=refine)


def _generator_function(given: Any, what: str) -> Any:
    if not callable(given):
        raise InputError(
            f"{what} must be a name, a declaration or a generator function, "
            f"not {reprlib.repr(given)}."
        )
    if not inspect.isgeneratorfunction(given):
        name = getattr(given, "__name__", "The function")
        raise InputError(f"{name} has no `yield`. {what} yields after each step that it makes.")
    return given


def _checked(method: M, taken: Container[str], reference: str) -> M:
    """Refuse what would break the explorer or a log, and rename one that has a name of ours."""
    listing = method.listing
    if not isinstance(listing, Listing):
        raise InputError("`listing` must be a Listing(name, title, code).")
    if not all(isinstance(text, str) for text in (listing.name, listing.title, listing.code)):
        raise InputError("The name, title and code of a Listing must be strings.")
    if not _NAME.fullmatch(listing.name):
        raise InputError(f"A method's name takes letters, digits, - and _, not {listing.name!r}.")
    shows = _all_of(listing.shows, Show)
    for show in shows:
        for word, choices in ((show.kind, get_args(Kind)), (show.emphasis, get_args(Emphasis))):
            if word not in choices:
                raise InputError(f"To show {show.fact}, use {' or '.join(choices)}, not {word!r}.")
    draws, instruments = _all_of(listing.draws, Draw), _all_of(listing.instruments, Instrument)
    symbols = tuple(dict(listing.symbols).items())
    listing = replace(listing, shows=shows, draws=draws, instruments=instruments, symbols=symbols)
    plain = listing.name.casefold().replace("_", "-")
    if plain in taken or plain == NO_REFINER:
        listing = replace(listing, name=f"my-{plain}", title=f"{listing.title} (yours)")
    return replace(
        method,
        listing=listing,
        summary=method.summary or "A method of your own.",
        source=method.source or reference or "Your own code",
        parameters=_checked_parameters(_all_of(method.parameters, Parameter)),
        own=True,
        reference=reference,
    )


def _checked_parameters(parameters: tuple[Parameter, ...]) -> tuple[Parameter, ...]:
    names = [each.name for each in (*RUN_PARAMETERS, *parameters)]
    for parameter in parameters:
        if names.count(parameter.name) > 1:
            raise InputError(f"There is a parameter called {parameter.name} already: rename it.")
        try:
            for n in _SIZES:
                parameter.read(parameter.default_for(n))
        except InputError as error:
            raise InputError(f"A default lies outside its own range: {error}") from None
    return parameters


def _all_of(given: Any, kind: type) -> tuple[Any, ...]:
    # Accept a single item too: `(item)` for `(item,)` is a common mistake.
    items = tuple(given) if isinstance(given, tuple | list) else (given,)
    for item in items:
        if not isinstance(item, kind):
            raise InputError(f"A {kind.__name__} was expected, not {reprlib.repr(item)}.")
    return items
