"""Give globals and private attributes short names, and say which arguments must keep theirs.

Each distinct name costs heap. So globals and attributes share the names _0, _1 and so on, and all functions share the
names _a0, _a1 and so on for their arguments. Classes keep their names, because `repr` shows them.
"""

import ast
import re
from collections import Counter
from collections.abc import Iterator

from icpsim.image.linker.pruning import references
from icpsim.image.linker.source import BUILTINS, Definition, Function, bindings, identifiers, in_scope


def kept_arguments(trees: list[ast.Module]) -> set[str]:
    """Return the names by which a call may pass an argument, and those that an argument shares with a class."""
    nodes = [node for tree in trees for node in ast.walk(tree)]
    keywords = [node.arg for node in nodes if isinstance(node, ast.keyword)]
    if None in keywords:  # A call with ** may pass any name.
        return {node.arg for node in nodes if isinstance(node, ast.arg)}
    return {"self", *filter(None, keywords), *(node.name for node in nodes if isinstance(node, ast.ClassDef))}


def shorten(resident: ast.Module, apart: list[ast.Module]) -> None:
    """Make an identifier of each resolved name, in place. `apart` holds the modules that are installed unchanged."""
    nodes = list(ast.walk(resident))
    attributes = {name: f"_{number}" for number, name in enumerate(_private_attributes(nodes, apart))}
    _Renamer(_global_names(resident, nodes), attributes).visit(resident)


def _global_names(resident: ast.Module, nodes: list[ast.AST]) -> dict[str, str]:
    used = references(resident)
    # A function that only its decorator knows, such as a command's handler, needs no name of its own.
    # Any other value keeps one, so that the collector does not free it.
    used |= {name for name, node in bindings(nodes) if ":" in name and not isinstance(node, Function)}
    spelled = _spelled_anyway(nodes)
    used -= spelled.keys()
    # The body of a class looks among its own attributes first, so the globals that it reads need other names.
    members = in_scope(member for node in nodes if isinstance(node, ast.ClassDef) for member in node.body)
    in_classes = {name for node in members for name in identifiers(node)} & used
    short = {name: f"_{number}" for number, name in enumerate(sorted(used - in_classes))}
    return spelled | short | {name: f"_g{number}" for number, name in enumerate(sorted(in_classes))}


def _spelled_anyway(nodes: list[ast.AST]) -> dict[str, str]:
    """Name each class and import by the word that the image must hold anyway, unless that word has a second use."""
    words = {(node.name, node.name.rpartition(":")[2]) for node in nodes if isinstance(node, ast.ClassDef)}
    words |= {(node.asname or "", node.name.rpartition(".")[2]) for node in nodes if isinstance(node, ast.alias)}
    uses = Counter(word for _, word in words)
    variables = {"_", *(name.lstrip(".") for name, _ in bindings(nodes))}
    variables |= {name for node in nodes if isinstance(node, ast.Name | ast.arg) for name in identifiers(node)}
    return {name: word for name, word in sorted(words) if ":" in name and uses[word] == 1 and word not in variables}


def _private_attributes(nodes: list[ast.AST], apart: list[ast.Module]) -> list[str]:
    """Return the private names that the program's classes define, and that nothing but `self._name` reaches."""
    classes = [node for node in nodes if isinstance(node, ast.ClassDef)]
    known_bases = BUILTINS | {each.name for each in classes}
    if any(ast.unparse(base) not in known_bases for each in classes for base in each.bases):
        return []  # The code of an outside base class may use any private name.
    on_self = {node for each in classes for node in _attributes_of_self(each)}
    defined = {node.attr for node in on_self if isinstance(node.ctx, ast.Store)}
    defined |= {name[1:] for name, _ in bindings(nodes) if name.startswith(".")}

    kept = {each.name[1:] for each in classes if each.name.startswith(".")}
    for node in (*nodes, *(node for tree in apart for node in ast.walk(tree))):
        if isinstance(node, ast.Constant) and isinstance(node.value, str):
            kept.update(re.findall(r"\w+", node.value))
        elif isinstance(node, ast.Attribute | ast.keyword) and node not in on_self:
            kept.update(identifiers(node))
    return sorted(name for name in defined - kept if name.startswith("_") and not name.startswith("__"))


def _attributes_of_self(owner: ast.ClassDef) -> Iterator[ast.Attribute]:
    for node in ast.walk(owner):
        if isinstance(node, ast.Attribute) and isinstance(node.value, ast.Name) and node.value.id == "self":
            yield node


class _Renamer(ast.NodeTransformer):
    def __init__(self, global_names: dict[str, str], attributes: dict[str, str]) -> None:
        self._global_names, self._attributes = global_names, attributes

    def _short(self, name: str) -> str:
        if name.startswith("."):
            return self._attributes.get(name[1:], name[1:])
        return self._global_names.get(name, "_") if ":" in name else name

    def visit(self, node: ast.AST) -> ast.AST | list[ast.AST]:
        self.generic_visit(node)
        if isinstance(node, ast.ClassDef) and ":" in node.name:
            short, node.name = self._short(node.name), node.name.partition(":")[2]
            second_name = ast.Assign([ast.Name(short, ast.Store())], ast.Name(node.name, ast.Load()))
            return node if short == node.name else [node, second_name]
        if isinstance(node, ast.Name):
            node.id = self._short(node.id)
        elif isinstance(node, Definition | ast.ExceptHandler) and node.name:
            node.name = self._short(node.name)
        elif isinstance(node, ast.alias) and node.asname:
            node.asname = self._short(node.asname)
        elif isinstance(node, ast.Global):
            node.names = sorted(set(map(self._short, node.names)))
        elif isinstance(node, ast.Attribute):
            node.attr = self._attributes.get(node.attr, node.attr)
        return node
