"""This module compiles a build with numba into one object file.

It runs as a process of its own: it rewrites the build's modules and numba's settings, and the
host is spared numba's import time and memory. Arguments: the file to write, the build as JSON,
then entry points.
"""

import enum
import gc
import json
import operator
import sys
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

import llvmlite.binding as llvm
from llvmlite import ir

from ..flight.build import Build
from ..flight.subset import single
from .layout import Sequence, layout_of_constant, signature_of, unshared_parameters
from .machine import host_machine
from .numba_internals import Lowering, call
from .numba_types import Table, as_stored, define, from_stored, numba_type, stored_type
from .program import Program, functions_of, short_name
from .specialise import specialise_functions

OPERATORS = {
    "__add__": (operator.add, operator.iadd),
    "__sub__": (operator.sub, operator.isub),
    "__rmul__": (operator.mul,),
    "__matmul__": (operator.matmul,),
}


def _plain(value: Any) -> Any:
    """Convert enums to integers and tuples to tables, as numba should see them."""
    if isinstance(value, enum.IntEnum):
        return int(value)
    if isinstance(value, type) and issubclass(value, enum.IntEnum):
        members = ModuleType(value.__name__)
        vars(members).update({member.name: int(member) for member in value})
        return members
    if type(value) is tuple and value and isinstance(value[0], int | float | single | tuple):
        layout = layout_of_constant(value)
        assert isinstance(layout, Sequence)
        return Table(layout, value)
    if isinstance(value, tuple) and type(value) is not tuple:
        return type(value)(*map(_plain, value))
    return value


def _symbol(function: FunctionType) -> str:
    return f"flight.{short_name(function.__module__)}.{function.__qualname__}"


def _signature(function: FunctionType) -> Any:
    parameters, result = signature_of(function)
    return numba_type(result)(*map(numba_type, parameters.values()))


class _Compiler:
    """The compiler lowers only what the entry points reach."""

    def __init__(self, modules: list[ModuleType]) -> None:
        self._signatures: dict[FunctionType, Any] = {}
        self._reached: list[FunctionType] = []
        for module in modules:
            if not module.__name__.endswith("_table"):
                self._declare(module)
        for module in modules:
            vars(module).update({name: _plain(value) for name, value in vars(module).items()})
        self._lowering = Lowering()

    def _declare(self, module: ModuleType) -> None:
        specialise_functions(module)
        for function in functions_of(module):
            self._define(function, function)
        for value in vars(module).values():
            if isinstance(value, type) and value.__module__ == module.__name__:
                for name in OPERATORS.keys() & vars(value).keys():
                    for operation in OPERATORS[name]:
                        self._define(operation, vars(value)[name])

    def _define(self, called: Any, function: FunctionType) -> None:
        signature = self._signatures[function] = _signature(function)
        order = -1 if function.__name__ == "__rmul__" else 1

        def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
            return self._call(context, builder, function, arguments[::order])

        define(called, signature.return_type, *signature.args[::order])(generate)

    def _call(self, context: Any, builder: Any, function: FunctionType, arguments: Any) -> Any:
        if function not in self._reached:
            self._reached.append(function)
        return call(context, builder, _symbol(function), self._signatures[function], arguments)

    def export(self, name: str, function: FunctionType, layouts: Any) -> None:
        """Give a function C's calling convention, under this name."""
        parameters, result = layouts
        kind = ir.FunctionType(stored_type(result), map(stored_type, parameters.values()))
        wrapper = ir.Function(self._lowering.module, kind, name)
        builder = ir.IRBuilder(wrapper.append_basic_block())
        pairs = zip(parameters.values(), wrapper.args, strict=True)
        arguments = [from_stored(builder, layout, value) for layout, value in pairs]
        returned = self._call(self._lowering.context, builder, function, arguments)
        builder.ret(as_stored(builder, result, returned)) if result else builder.ret_void()

    def link(self) -> Any:
        # Lowering a function adds its callees to the list.
        for function in self._reached:
            lowered = self._lowering.lower(function, self._signatures[function], _symbol(function))
            for argument in lowered.args:
                if argument.name.removeprefix("arg.") in unshared_parameters(function):
                    argument.add_attribute("noalias")
        whole = llvm.parse_assembly(str(self._lowering.module))
        for helper in self._lowering.helper_modules():
            whole.link_in(helper)
        return whole


def _optimise(whole: Any, machine: Any) -> None:
    """Optimise the program as one, which inlines its small functions."""
    tuning = llvm.create_pipeline_tuning_options(speed_level=3)
    tuning.slp_vectorization = True
    builder = llvm.create_pass_builder(machine, tuning)
    passes = builder.getModulePassManager()
    passes.run(whole, builder)


def compile_program(program: Program, entries: list[str]) -> bytes:
    functions = {entry: program.function(entry) for entry in entries}
    layouts = {entry: signature_of(function) for entry, function in functions.items()}
    compiler = _Compiler(program.loaded_modules())
    for entry, function in functions.items():
        compiler.export(entry, function, layouts[entry])
    whole = compiler.link()
    for symbol in (*whole.functions, *whole.global_variables):
        if not symbol.is_declaration and symbol.name not in entries:
            symbol.linkage = "internal"
    machine = host_machine()
    _optimise(whole, machine)
    needed = [function.name for function in whole.functions if function.is_declaration]
    if any(name.startswith(("numba_", "NRT_", "Py")) for name in needed):
        raise RuntimeError(f"the flight code can raise or allocate: it calls {needed}")
    return bytes(machine.emit_object(whole))


if __name__ == "__main__":
    # The process is short, and collecting its garbage would take a fifth of its time.
    gc.disable()
    product, build, *entries = sys.argv[1:]
    Path(product).write_bytes(compile_program(Program(Build(**json.loads(build))), entries))
