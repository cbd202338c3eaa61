"""Gathers all that the entry points reach, and writes it as one C file and header a module."""

import ast
import re
import sys
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from types import FunctionType
from typing import Any

from ..layout import Layout, Scalar, Sequence, layout_of_constant
from ..program import Program
from . import declarations, names, text
from .functions import Function
from .source import Source, source_of

SUBSET_HEADER = Path(__file__).with_name("subset.h")
# A host's back end is under no coding standard, so it keeps the promise that speeds up its loops.
HOST_PRELUDE = f"#define {names.UNSHARED} restrict"


@dataclass
class Part:
    """A C file in the making. Its pieces keep the order of the Python lines they come from."""

    pieces: dict[tuple[int, str], list[str]] = field(default_factory=dict)
    needs: set[Source] = field(default_factory=set)

    def lines(self) -> list[str]:
        lines: list[str] = []
        for _, piece in sorted(self.pieces.items()):
            in_a_run = lines and lines[-1].startswith("#define") and piece[0].startswith("#define")
            lines += piece if in_a_run else ["", *piece]
        return lines


def _header_name(source: Source) -> str:
    return f"{source.name}.h"


class Library:
    def __init__(self, program: Program) -> None:
        self.program = program
        self._modules = program.loaded_modules()
        # In bytes, by their names in C.
        self.table_sizes: dict[str, int] = {}
        self._functions: dict[FunctionType, Function | None] = {}
        self._owners: dict[str, object] = {}
        # Where each type and constant is declared, by its name in C.
        self._places: dict[str, tuple[Source, tuple[int, str]]] = {}
        self._headers: dict[Source, Part] = defaultdict(Part)
        self._bodies: dict[Source, Part] = defaultdict(Part)

    def owns(self, thing: object) -> bool:
        return isinstance(thing, FunctionType) and thing.__module__.startswith(self.program.package)

    def home_of(self, name: str, value: object) -> Source | None:
        """The module that defines a name with this value."""
        for module in self._modules:
            if vars(module).get(name) is value and name in source_of(module).definitions:
                return source_of(module)
        return None

    def _claim(self, c_name: str, owner: object) -> bool:
        """Reserve a name in C's one namespace. Returns whether it is new."""
        if c_name not in self._owners:
            self._owners[c_name] = owner
            return True
        if self._owners[c_name] != owner:
            raise TypeError(f"two things would be called {c_name} in C: rename one")
        return False

    def use_function(self, python: FunctionType) -> Function:
        if python in self._functions:
            known = self._functions[python]
            if known is None:
                raise TypeError(f"{python.__name__} is recursive")
            return known
        self._functions[python] = None
        self._claim(names.function_name(python), python)
        source = source_of(sys.modules[python.__module__])
        function = self._functions[python] = Function(self, source, python)
        header, body = self._headers[source], self._bodies[source]
        # Functions follow all declarations. Python may call ahead where C may not, so private
        # and inline ones are ordered as they are finished, callees first.
        finished = sum(done is not None for done in self._functions.values())
        early = (10**6 + finished, "")
        late = (10**7 + function.node.lineno, "")
        if function.is_inline:
            header.pieces[early] = function.definition()
            header.needs |= function.needs
            return function
        body.pieces[early if function.is_private else late] = function.definition()
        body.needs |= function.needs
        if not function.is_private:
            header.pieces[late] = [*function.documentation(), *function.prototype(";")]
            header.needs |= function.signature_needs
        return function

    def functions(self) -> dict[FunctionType, Function]:
        return {python: function for python, function in self._functions.items() if function}

    def use_constant(self, name: str, value: Any) -> Source:
        source = self.home_of(name, value)
        if source is None:
            raise TypeError(f"{name} must be a constant of a flight module, under its own name")
        if self._claim(names.constant_name(name), source):
            place = (source.definitions[name].lineno, name)
            in_header, in_body = declarations.constant(source, name, value)
            self._headers[source].pieces[place] = in_header
            self._places[names.constant_name(name)] = source, place
            self._headers[source].needs |= self.use_type(layout_of_constant(value))
            if in_body:
                self._bodies[source].pieces[place] = in_body
                self.table_sizes[names.constant_name(name)] = layout_of_constant(value).size
        return source

    def use_type(self, layout: Layout) -> set[Source]:
        """Declare a type. Returns the modules whose headers a user of it needs."""
        if isinstance(layout, Sequence):
            return self.use_type(layout.item)
        declaration = layout.enumeration if isinstance(layout, Scalar) else layout.declaration
        if declaration is None:
            return set()
        source = source_of(sys.modules[declaration.__module__])
        if self._claim(names.type_name(declaration), declaration):
            header = self._headers[source]
            place = (source.definitions[declaration.__name__].lineno, "")
            self._places[names.type_name(declaration)] = source, place
            if isinstance(layout, Scalar):
                assert layout.enumeration is not None
                header.pieces[place] = declarations.enumeration(source, layout.enumeration)
            else:
                header.pieces[place], needs = declarations.struct(self, source, layout)
                header.needs |= needs
        return {source}

    def withdraw(self, c_name: str) -> list[list[str]]:
        """Take a declaration out of its module's header, after all those that it depends on."""
        if c_name not in self._places:
            return []
        source, place = self._places.pop(c_name)
        piece = self._headers[source].pieces.pop(place)
        used = re.findall(r"\w+", "\n".join(piece))
        return [*(earlier for name in used for earlier in self.withdraw(name)), piece]

    def _includes(self, sources: set[Source]) -> list[str]:
        headers = (source for source in sources if self._headers[source].pieces)
        return sorted(f'#include "{_header_name(source)}"' for source in headers)

    def _banner(self, source: Source) -> list[str]:
        origin = source.path.relative_to(self.program.folder).as_posix()
        about = ast.get_docstring(source.tree) or ""
        return text.comment(f"{about}\n\nGenerated by epinav from {origin}: edit that.")

    def _header(self, source: Source, part: Part, common: list[str]) -> list[str]:
        guard = f"EPINAV_{source.name.upper()}_H"
        opening = [*self._banner(source), "", f"#ifndef {guard}", f"#define {guard}", ""]
        includes = [*common, *self._includes(part.needs - {source})]
        return [*opening, *includes, *part.lines(), "", "#endif"]

    def _body(self, source: Source, part: Part, common: list[str]) -> list[str]:
        includes = [*(self._includes({source}) or common), *self._includes(part.needs - {source})]
        return [*self._banner(source), "", *includes, *part.lines()]

    def files(self, prelude: str = HOST_PRELUDE) -> dict[str, str]:
        """Write the sources, by path. Each sees the prelude first."""
        common = [prelude, f'#include "{SUBSET_HEADER.name}"']
        files = {f"src/{SUBSET_HEADER.name}": SUBSET_HEADER.read_text().splitlines()}
        for source, part in list(self._headers.items()):
            if part.pieces:
                files[f"src/{_header_name(source)}"] = self._header(source, part, common)
        for source, part in self._bodies.items():
            if part.pieces:
                files[f"src/{source.name}.c"] = self._body(source, part, common)
        return {name: "\n".join(lines) + "\n" for name, lines in sorted(files.items())}


def translate(program: Program, entries: Iterable[str]) -> Library:
    functions = list(map(program.function, entries))
    library = Library(program)
    for function in functions:
        library.use_function(function)
    return library
