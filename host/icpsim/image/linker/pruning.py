"""Put each constant's value in its place, and leave out the definitions that nothing uses and that have no effect."""

import ast
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

from icpsim.image.linker.scopes import is_viper
from icpsim.image.linker.source import Definition, bindings, bound

# The linker works a constant out only from parts that CPython and MicroPython compute alike. That rules out floats,
# which have 24 bits on a board, and sets and dicts, whose order differs.
_EXACT_CALLS = {each.__name__: each for each in (enumerate, len, map, max, min, range, str, tuple)}
_EXACT_NODES = (
    *(ast.Name, ast.Tuple, ast.List, ast.ListComp, ast.comprehension, ast.Subscript, ast.Slice, ast.Call, ast.IfExp),
    *(ast.BinOp, ast.UnaryOp, ast.BoolOp, ast.Compare, ast.expr_context, ast.unaryop, ast.boolop),
    *(ast.Add, ast.Sub, ast.Mult, ast.FloorDiv, ast.Mod, ast.LShift, ast.RShift, ast.BitAnd, ast.BitOr, ast.BitXor),
    *(ast.Eq, ast.NotEq, ast.Lt, ast.LtE, ast.Gt, ast.GtE),
)


def references(node: ast.AST) -> set[str]:
    """Return the globals that the node reads, changes in place or deletes."""
    nodes = list(ast.walk(node))
    names = [each for each in nodes if isinstance(each, ast.Name) and not isinstance(each.ctx, ast.Store)]
    names += [each.target for each in nodes if isinstance(each, ast.AugAssign) and isinstance(each.target, ast.Name)]
    return {each.id for each in names if ":" in each.id}


def prune(body: list[ast.stmt], entry: ast.FunctionDef) -> list[ast.stmt]:
    """Return the resolved statements that are needed. `entry` runs after them, and gets the constants' values too."""
    nodes = [node for statement in (*body, entry) for node in ast.walk(statement)]
    # A global is fixed if one statement binds it, and that statement runs exactly once.
    counts = Counter(name for name, _ in bindings(nodes))
    run_once = bound(each for each in body if isinstance(each, Definition | ast.Assign | ast.Import | ast.ImportFrom))
    fixed = {name for name in run_once if counts[name] == 1}
    fixed -= {node.target.id for node in nodes if isinstance(node, ast.NamedExpr)}
    # Someone may replace an attribute of an outside module between two imports of it.
    patched = {node.attr for node in nodes if isinstance(node, ast.Attribute) and not isinstance(node.ctx, ast.Load)}
    patched |= {node.value for node in nodes if isinstance(node, ast.Constant) and isinstance(node.value, str)}

    body = _without_second_names(body, entry, fixed, patched)
    values: dict[str, Any] = {}
    worked_out = {statement for statement in body if _work_out(statement, fixed, values)}
    # Two copies of a value are not the same object.
    compared = [node for node in nodes if isinstance(node, ast.Compare) and _has_is(node)]
    identified = {name for node in compared for name in references(node)}
    literals = {name: value for name, value in values.items() if isinstance(value, int | str)}
    inliner = _Inliner({name: value for name, value in literals.items() if name not in identified})
    for statement in (*body, entry):
        inliner.visit(statement)

    needed = _reached(body, [entry, *(each for each in body if each not in worked_out and not _is_inert(each))])
    body = [statement for statement in body if statement in needed]
    for statement in body:
        if isinstance(statement, ast.ClassDef):
            _share_unimplemented(statement)
    return body


def _has_is(node: ast.Compare) -> bool:
    return any(isinstance(each, ast.Is | ast.IsNot) for each in node.ops)


def _without_second_names(body: list[ast.stmt], entry: ast.stmt, fixed: set[str], patched: set[str]) -> list[ast.stmt]:
    """Drop each import or assignment that only gives a second name to a fixed global, and use the first name."""
    first_names: dict[str, str] = {}
    imported: dict[tuple[str | None, str], str] = {}
    kept = []
    for statement in body:
        match statement:
            case ast.Assign([ast.Name(name)], ast.Name(first)) if ":" in first and {name, first} <= fixed:
                first_names[name] = first_names.get(first, first)
                continue
            case ast.Import([alias]) | ast.ImportFrom(_, [alias]) if alias.asname in fixed:
                origin = getattr(statement, "module", None)
                first = imported.setdefault((origin, alias.name), alias.asname)
                if first != alias.asname and not (origin and alias.name in patched):
                    first_names[alias.asname] = first
                    continue
        kept.append(statement)
    for node in ast.walk(ast.Module([*kept, entry], [])):
        if isinstance(node, ast.Name):
            node.id = first_names.get(node.id, node.id)
    return kept


def _work_out(statement: ast.stmt, fixed: set[str], values: dict[str, Any]) -> bool:
    """If the statement only assigns values that are known now, add the constants to `values` and return True."""
    if not isinstance(statement, ast.Assign) or not all(map(_is_plain_target, statement.targets)):
        return False
    if not all(map(_is_exact, ast.walk(statement.value))) or not references(statement) <= values.keys():
        return False
    found: dict[str, Any] = {}
    code = compile(ast.Module([statement], []), "", "exec")
    try:
        exec(code, {"__builtins__": _EXACT_CALLS} | values, found)
    except Exception:
        return False  # It calls something else, or it must raise its error on the board too.
    values |= {name: value for name, value in found.items() if name in fixed and _is_immutable(value)}
    return True


def _is_plain_target(node: ast.expr) -> bool:
    return all(map(_is_plain_target, node.elts)) if isinstance(node, ast.Tuple) else isinstance(node, ast.Name)


def _is_exact(node: ast.AST) -> bool:
    if isinstance(node, ast.Constant):
        return _is_immutable(node.value)
    return node.attr == "join" if isinstance(node, ast.Attribute) else isinstance(node, _EXACT_NODES)


def _is_immutable(value: object) -> bool:
    return all(map(_is_immutable, value)) if isinstance(value, tuple) else isinstance(value, int | str | bytes | None)


class _Inliner(ast.NodeTransformer):
    def __init__(self, values: Mapping[str, int | str]) -> None:
        self._values = values

    def visit_Name(self, node: ast.Name) -> ast.expr:
        if node.id not in self._values or not isinstance(node.ctx, ast.Load):
            return node
        # The value is parsed, so that a negative number gets brackets where it needs them.
        return ast.parse(repr(self._values[node.id]), mode="eval").body

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        """Viper takes a literal for a machine word, and a global for an object. So its globals stay."""
        return node if is_viper(node) else self.generic_visit(node)

    def visit_If(self, node: ast.If | ast.While | ast.IfExp | ast.BoolOp) -> ast.AST:
        """MicroPython drops the branch that a literal rules out. A generator must not lose its `yield` in that way."""
        yields = any(isinstance(each, ast.Yield | ast.YieldFrom | ast.Await) for each in ast.walk(node))
        return node if yields else self.generic_visit(node)

    visit_While = visit_IfExp = visit_BoolOp = visit_If


def _is_inert(node: ast.AST | None) -> bool:
    """Whether running the node surely does nothing but make objects and bind names."""
    match node:
        case None | ast.Pass() | ast.Constant() | ast.Name() | ast.UnaryOp(ast.USub(), ast.Constant(int() | float())):
            return True
        case ast.Tuple(parts) | ast.List(parts):
            return all(map(_is_inert, parts))
        case ast.Assign(targets, value):
            return all(isinstance(each, ast.Name) for each in targets) and _is_inert(value)
        case ast.FunctionDef(args=signature, decorator_list=[]) | ast.Lambda(signature):
            return all(map(_is_inert, (*signature.defaults, *signature.kw_defaults)))
        case ast.ClassDef(bases=bases, body=body, keywords=[], decorator_list=[]):
            return all(map(_is_inert, (*bases, *body)))
    return False


def _reached(body: Iterable[ast.stmt], roots: list[ast.stmt]) -> set[ast.stmt]:
    """Return the roots, and each statement that binds a global that a returned statement refers to."""
    binders: dict[str, list[ast.stmt]] = {}
    for statement in body:
        for name in bound([statement]):
            binders.setdefault(name, []).append(statement)
    reached, waiting = set(), list(roots)
    while waiting:
        statement = waiting.pop()
        if statement not in reached:
            reached.add(statement)
            waiting += [each for name in references(statement) for each in binders.get(name, ())]
    return reached


def _share_unimplemented(owner: ast.ClassDef) -> None:
    """Let the methods that only raise NotImplementedError be one function, where their signatures are the same."""
    names = bound(owner.body)
    first_names: dict[str, str] = {}
    for at, member in enumerate(owner.body):
        if not isinstance(member, ast.FunctionDef) or not _is_inert(member) or names.count(member.name) > 1:
            continue
        if [ast.unparse(each) for each in member.body if not _is_inert(each)] == ["raise NotImplementedError"]:
            first = first_names.setdefault(ast.unparse(member.args), member.name)
            if first != member.name:
                owner.body[at] = ast.Assign([ast.Name(member.name, ast.Store())], ast.Name(first, ast.Load()))
