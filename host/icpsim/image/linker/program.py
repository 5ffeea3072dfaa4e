"""Follow the imports from main.py, and list the statements of all modules in the order in which they would run."""

import ast
from collections.abc import Mapping
from importlib.util import resolve_name
from pathlib import PurePosixPath

from icpsim.image.linker.source import MAIN, Module, bindings, bound, in_scope


class Program:
    """The modules that main.py reaches.

    An import of one of the program's own globals becomes an assignment from a name of the form `module:name`.
    An import of anything else stays an import, with one name in each statement.

    Attributes:
        modules: Each module, by its full name.
        statements: Each statement, with its module.
        imports_end: The count of statements that run before main.py has finished its last import.
    """

    def __init__(self, main: str, sources: Mapping[str, str]) -> None:
        self.modules: dict[str, Module] = {}
        self.statements: list[tuple[Module, ast.stmt]] = []
        self.imports_end = 0
        self._running: dict[str, set[str]] = {}  # For each module that has not finished, the names bound so far.
        self._files = {MAIN: ("main.py", main)}
        for path, text in sources.items():
            for folder in PurePosixPath(path).parents[:-1]:
                self._files.setdefault(".".join(folder.parts), (f"{folder}/__init__.py", ""))
            self._files[path.removesuffix(".py").removesuffix("/__init__").replace("/", ".")] = path, text
        self._load(MAIN)

    def _load(self, name: str) -> Module:
        if package := name.rpartition(".")[0]:
            self._load(package)
        if name in self.modules:
            return self.modules[name]
        module = self.modules[name] = Module(name, *self._files[name])
        for node in ast.walk(module.tree):
            if isinstance(node, ast.Import | ast.ImportFrom):
                self._check_import(module, node)
        if module.is_apart:
            if name in (MAIN, module.package):
                module.refuse(module.tree, "PIO programs need a module of their own")
            return module

        self._running[name] = set()
        for statement in module.tree.body:
            if isinstance(statement, ast.Import | ast.ImportFrom):
                for alias in statement.names:
                    self._import(module, statement, alias)
                self.imports_end = len(self.statements)
            else:
                self.statements.append((module, statement))
            self._running[name].update(bound([statement]))
        del self._running[name]

        for each, node in bindings(in_scope(module.tree.body)):
            submodule = f"{name}.{each}"
            if submodule in self._files and module.modules.get(each) != submodule:
                module.refuse(node, f"{each} is also the name of a module in this package, so rename one of them")
        return module

    def _is_own(self, name: str) -> bool:
        return name.partition(".")[0] in self._files

    def _check_import(self, module: Module, node: ast.Import | ast.ImportFrom) -> None:
        for alias in node.names:
            origin = _origin(module, node, alias)
            if not self._is_own(origin):
                if "." in alias.name and not alias.asname:
                    module.refuse(node, f"write `import {alias.name} as ...`, or use `from`")
            elif origin not in self._files:
                module.refuse(node, f"there is no module {origin}")
            elif module.is_apart:
                module.refuse(node, "a module with PIO programs cannot import the firmware's other modules")
            elif node not in module.tree.body:
                module.refuse(node, "import the firmware's own modules at the top level, outside any block")

    def _import(self, module: Module, node: ast.Import | ast.ImportFrom, alias: ast.alias) -> None:
        origin = _origin(module, node, alias)
        (name,) = bound([alias])
        is_from = isinstance(node, ast.ImportFrom)
        target = f"{origin}.{alias.name}" if is_from and f"{origin}.{alias.name}" in self._files else origin
        statement: ast.stmt
        if not self._is_own(origin) or self._load(target).is_apart:
            if "." in alias.name and not alias.asname:
                module.refuse(node, f"write `import {alias.name} as ...`, or use `from`")
            statement = ast.ImportFrom(origin, [alias], 0) if is_from else ast.Import([alias])
        elif not is_from or target != origin:
            if target in self._running and not module.name.startswith(f"{target}."):
                module.refuse(node, f"{target} imports this module in its turn")
            self._name_module(module, node, name, target if is_from or alias.asname else name)
            return
        elif alias.name in self.modules[origin].modules:
            self._name_module(module, node, name, self.modules[origin].modules[alias.name])
            return
        elif alias.name in self._running.get(origin, self.modules[origin].globals):
            statement = ast.Assign([ast.Name(name, ast.Store())], ast.Name(f"{origin}:{alias.name}", ast.Load()))
        else:
            module.refuse(node, f"{origin} has no {alias.name} when this import runs")
        for each in ast.walk(statement):
            ast.copy_location(each, node)
        self.statements.append((module, statement))

    def _name_module(self, module: Module, node: ast.stmt, name: str, target: str) -> None:
        if module.modules.setdefault(name, target) != target:
            module.refuse(node, f"{name} already stands for another module")


def _origin(module: Module, node: ast.Import | ast.ImportFrom, alias: ast.alias) -> str:
    """Return the full name of the module that an import reads."""
    if isinstance(node, ast.Import):
        return alias.name
    try:
        return resolve_name("." * node.level + (node.module or ""), module.package)
    except ImportError as error:
        module.refuse(node, str(error))
