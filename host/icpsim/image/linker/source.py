"""Read one file: list the names that it binds, and refuse the forms that need no other file to be recognised."""

import ast
import builtins
import re
from collections.abc import Iterable, Iterator
from typing import NoReturn

MAIN = "__main__"
RESIDENT = "icpfw.resident"  # The module that all the others are joined into.
BUILTINS = {name for name in dir(builtins) if not name.startswith("_")}
ATTRIBUTE_CALLS = ("getattr", "hasattr", "setattr", "delattr")

Function = ast.FunctionDef | ast.AsyncFunctionDef
Definition = Function | ast.ClassDef

# These special names are about an object's behaviour. The others, such as __dict__, show or use the program's names.
_SPECIAL_NAMES = re.compile(
    "__(init|new|del|call|class|slots|get|set|delete|a?enter|a?exit|a?iter|a?next|reversed"
    "|len|contains|(get|set|del)item|bool|int|float|str|repr|hash|eq|ne|lt|le|gt|ge|neg|pos|abs|invert"
    "|[ri]?(add|sub|mul|matmul|truediv|floordiv|mod|divmod|pow|lshift|rshift|and|or|xor))__"
)


def in_scope(nodes: Iterable[ast.AST]) -> Iterator[ast.AST]:
    """Walk the nodes, but pass over the bodies of functions and classes, and the loop variables of comprehensions."""
    for node in nodes:
        yield node
        if isinstance(node, Definition | ast.Lambda):
            inner = node.body if isinstance(node.body, list) else [node.body]
        else:
            inner = [node.target] if isinstance(node, ast.comprehension) else []
        yield from in_scope(child for child in ast.iter_child_nodes(node) if child not in inner)


def bindings(nodes: Iterable[ast.AST]) -> Iterator[tuple[str, ast.AST]]:
    """Yield each name that one of these nodes binds or deletes, with that node."""
    for node in nodes:
        if isinstance(node, ast.Name) and not isinstance(node.ctx, ast.Load):
            yield node.id, node
        elif isinstance(node, Definition | ast.ExceptHandler) and node.name:
            yield node.name, node
        elif isinstance(node, ast.alias):
            yield node.asname or node.name.partition(".")[0], node


def bound(statements: Iterable[ast.AST]) -> list[str]:
    """Return the names that the statements bind in their own scope, once for each binding."""
    return [name for name, _ in bindings(in_scope(statements))]


def identifiers(node: ast.AST) -> list[str]:
    """Return the names that the node itself spells out, whether of a variable, an attribute or an argument."""
    fields = [getattr(node, field, None) for field in ("id", "name", "asname", "attr", "arg")]
    return [field for field in fields if isinstance(field, str)]


class Module:
    """One file of the program.

    Attributes:
        globals: Every name that the module binds.
        certain: The globals that surely exist once the module has run.
        modules: The names that stand for other modules of the program, with the full names of those modules.
        is_apart: Whether the file is installed as it is. rp2.asm_pio swaps the globals of the module that uses it.
    """

    def __init__(self, name: str, path: str, text: str) -> None:
        self.name, self.path = name, path
        self.package = path.rpartition("/")[0].replace("/", ".")
        self.tree = ast.parse(text, path)
        self.tree.body = _without_type_checking(self.tree.body)
        nodes = list(ast.walk(self.tree))
        self._check(nodes)

        declared = [(name, node) for node in nodes if isinstance(node, ast.Global) for name in node.names]
        self.globals = set()
        for name, node in (*bindings(in_scope(self.tree.body)), *declared):
            if name in BUILTINS or name in ("__name__", "__file__"):
                self.refuse(node, f"the global {name} hides a built-in name, so rename it")
            self.globals.add(name)
        plain = [each for each in self.tree.body if isinstance(each, Definition) or not hasattr(each, "body")]
        deleted = {node.id for node in nodes if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Del)}
        self.certain = set(bound(plain)) - deleted
        self.modules: dict[str, str] = {}
        self.is_apart = any("asm_pio" in identifiers(node) for node in nodes)

    def refuse(self, node: ast.AST, reason: str) -> NoReturn:
        raise SyntaxError(f"{self.path}, line {getattr(node, 'lineno', 1)}, cannot be linked: {reason}")

    def _check(self, nodes: list[ast.AST]) -> None:
        imports = [node for node in nodes if isinstance(node, ast.Import | ast.ImportFrom)]
        imported = {word for node in imports for word in re.findall(r"\w+|\*", ast.unparse(node))}
        for node in nodes:
            names = identifiers(node)
            if isinstance(node, ast.Call) and isinstance(node.func, ast.Name) and node.func.id in ATTRIBUTE_CALLS:
                names = [str(each.value) for each in node.args[1:2] if isinstance(each, ast.Constant)]
            if isinstance(node, ast.Assert):
                self.refuse(node, "a board's image is compiled without its asserts, so raise an exception instead")
            if isinstance(node, ast.ClassDef):
                for member in node.body:
                    if not isinstance(member, Definition | ast.Assign | ast.AnnAssign | ast.Expr | ast.Pass):
                        self.refuse(member, "the body of a class may only define and assign")
            if isinstance(node, ast.Import | ast.ImportFrom):
                words = {getattr(node, "module", None), *(alias.name for alias in node.names)}
                if "*" in words:
                    self.refuse(node, "name what you import, in place of the star")
                if words >= {"micropython", "const"}:
                    self.refuse(node, "write the plain value in place of const(), as the linker makes the constants")
                if words & {"builtins", MAIN}:
                    self.refuse(node, "this module gives access to the program's names, which linking changes")
            for name in names:
                if name == "modules" and "sys" in imported and isinstance(node, ast.Attribute | ast.alias):
                    self.refuse(node, "sys.modules will not hold the modules, because they are joined")
                if re.fullmatch(r"_[ag]?\d+", name):
                    self.refuse(node, f"{name} has the form of the linker's own short names, so rename it")
                if re.fullmatch(r"__\w+__", name) and not (_SPECIAL_NAMES.fullmatch(name) or _is_kept_special(node)):
                    self.refuse(node, f"{name} shows or uses the program's names, which linking changes")


def _is_kept_special(node: ast.AST) -> bool:
    """Whether the node is a variable, such as a module's `__name__`, or reads the name of an object's class."""
    if isinstance(node, ast.Attribute) and node.attr == "__name__":
        owner = node.value
        return "__class__" in identifiers(owner) or (isinstance(owner, ast.Call) and "type" in identifiers(owner.func))
    return isinstance(node, ast.Name) and node.id in ("__name__", "__file__", "__all__", "__version__")


def _without_type_checking(body: list[ast.stmt]) -> list[ast.stmt]:
    """Replace each `if TYPE_CHECKING:` with its `else` branch, provided that the module only sets that name false."""
    flags = [each for each in body if isinstance(each, ast.Assign) and ast.unparse(each) == "TYPE_CHECKING = False"]
    names = [name for statement in body for name, _ in bindings(ast.walk(statement))]
    if not flags or names.count("TYPE_CHECKING") != 1:
        return body
    kept: list[ast.stmt] = []
    for each in body:
        kept += each.orelse if isinstance(each, ast.If) and ast.unparse(each.test) == "TYPE_CHECKING" else [each]
    return kept
