"""Join the firmware's modules, so that they take less of a board's heap.

MicroPython keeps every module's table of names, and the text of every name, on the heap. So the modules become one,
constants become their values, private names become short, and definitions that nothing uses are left out.

The linked program does what its source does. A form that could tell the two apart is refused. Only the names that
MicroPython itself prints differ: in a traceback, in the text of its own errors, and in the `repr` of a function.

The steps are, in order: `source` checks one file, `program` follows the imports, `scopes` finds what each name means,
`pruning` takes out what is not needed, and `names` shortens the rest.
"""

import ast
import copy
from collections.abc import Mapping
from pathlib import PurePosixPath

from icpsim.image.linker.names import kept_arguments, shorten
from icpsim.image.linker.program import Program
from icpsim.image.linker.pruning import prune
from icpsim.image.linker.scopes import Resolver, declare_globals
from icpsim.image.linker.source import RESIDENT


def link(main: str, sources: Mapping[str, str]) -> tuple[str, dict[str, str]]:
    """Link main.py and the modules that it imports.

    Args:
        main: The text of main.py. A comment on its first line is kept.
        sources: The text of each module, by its path in the board's lib folder.

    Returns:
        The text of the new main.py, and the text of each new module by its path.

    Raises:
        SyntaxError: The source has a form whose meaning the linker cannot keep. The message names the file and line.
    """
    program = Program(main, sources)
    kept = kept_arguments([module.tree for module in program.modules.values()])
    apart = [module for module in program.modules.values() if module.is_apart]
    for module in apart:
        Resolver(module, program.modules, kept).visit(copy.deepcopy(module.tree))  # This only looks for refusals.

    body = [Resolver(module, program.modules, kept).visit(statement) for module, statement in program.statements]
    # What main.py does after its imports becomes a function. The board can then free the code of the imports first.
    entry = ast.parse("def main(): pass").body[0]
    assert isinstance(entry, ast.FunctionDef)
    entry.body += body[program.imports_end :]
    declare_globals(entry)
    resident = ast.fix_missing_locations(ast.Module([*body[: program.imports_end], entry], []))
    resident.body = [*prune(resident.body[:-1], entry), entry]
    shorten(resident, [module.tree for module in apart])

    files = {RESIDENT.replace(".", "/") + ".py": _text(resident)} | {each.path: sources[each.path] for each in apart}
    packages = {f"{folder}/__init__.py": "" for path in files for folder in PurePosixPath(path).parents[:-1]}
    comment = main.partition("\n")[0] + "\n" if main.startswith("#") else ""
    return f"{comment}from {RESIDENT} import main\nmain()\n", files | packages


def _text(tree: ast.Module) -> str:
    """Write the tree as source, without the brackets of `a, b = (c, d)`, for which MicroPython allocates a tuple."""
    for node in ast.walk(ast.fix_missing_locations(tree)):
        if isinstance(node, ast.Assign) and isinstance(node.value, ast.Tuple) and len(node.value.elts) > 1:
            node.value = ast.Name(ast.unparse(node.value)[1:-1], ast.Load())
    return ast.unparse(tree) + "\n"
