"""Putting a mutant in place of a module that is already imported. No file is written."""

import ast
import gc
import importlib
import sys
from types import CodeType, FunctionType


def live_functions():
    """Every function that exists now, however it is wrapped, by its file and its qualified name."""
    functions = {}
    for own in gc.get_objects():
        if isinstance(own, FunctionType):
            functions.setdefault((own.__code__.co_filename, own.__code__.co_qualname), []).append(own)
    return functions


def module_of(mutant):
    return importlib.import_module("reference." + mutant.module.replace("/", "."))


def install(mutant, functions):
    """Give the module's functions their mutated code, and its constants their mutated values wherever they are held."""
    module, source = module_of(mutant), mutant.source()
    for code in _definitions(compile(source, module.__file__, "exec")):
        for function in functions.get((module.__file__, code.co_qualname), ()):
            function.__code__ = code
    before = {ast.dump(statement) for statement in ast.parse(mutant.path.read_text(encoding="utf-8")).body}
    for statement in ast.parse(source).body:
        if isinstance(statement, ast.Assign) and ast.dump(statement) not in before:
            name, value = statement.targets[0].id, eval(ast.unparse(statement.value), vars(module))
            old = getattr(module, name)
            for holder in list(sys.modules.values()):
                if getattr(holder, "__dict__", {}).get(name) is old:
                    setattr(holder, name, value)


def _definitions(code):
    """The functions and methods. What is defined inside one of them comes with it."""
    for own in code.co_consts:
        if isinstance(own, CodeType) and "<" not in own.co_qualname:
            yield own
            yield from _definitions(own)
