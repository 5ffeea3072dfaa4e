"""Rewrite each name by what it means, so that the statements of all modules can stand in one.

A global becomes `module:name`, and a name in the body of a class becomes `.name`. `names` later makes identifiers of
both. An argument gets its short name here.
"""

import ast
from collections.abc import Callable, Container, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from icpsim.image.linker.source import ATTRIBUTE_CALLS, BUILTINS, MAIN, RESIDENT, Function, Module, bound, in_scope

# These reach variables by their names at run time, or notice that one is missing.
_REFLECTIVE = ("globals", "locals", "vars", "dir", "eval", "exec", "compile", "NameError", *ATTRIBUTE_CALLS)
# MicroPython's compiler knows these by their spelling.
_VIPER = "micropython.viper"
_COMPILER_DECORATORS = (_VIPER, "micropython.native")
_VIPER_TYPES = ("ptr", "ptr8", "ptr16", "ptr32", "uint")

_Comprehension = ast.ListComp | ast.SetComp | ast.DictComp | ast.GeneratorExp


def is_viper(node: ast.AST) -> bool:
    return isinstance(node, Function) and _VIPER in map(ast.unparse, node.decorator_list)


def declare_globals(node: Function | ast.ClassDef) -> None:
    """Put a `global` statement at the top of a resolved body that binds globals."""
    if names := sorted({name for name in bound(node.body) if ":" in name}):
        node.body.insert(0, ast.Global(names))


@dataclass
class _Scope:
    """`names` gives the new spelling of each name in a function, class or comprehension, or None for a global."""

    node: ast.AST
    names: dict[str, str | None]


class Resolver(ast.NodeTransformer):
    """Resolves the statements of one module. Arguments whose names are in `kept` are not renamed."""

    def __init__(self, module: Module, modules: Mapping[str, Module], kept: Container[str]) -> None:
        self._module, self._modules, self._kept = module, modules, kept
        self._scopes: list[_Scope] = []

    def _local(self, name: str) -> str | None:
        """Return the new spelling of a name that is not global. A method does not see the names in its class."""
        for scope in reversed(self._scopes):
            if name in scope.names and (scope is self._scopes[-1] or not isinstance(scope.node, ast.ClassDef)):
                return scope.names[name]
        return None

    def _stored(self, name: str, node: ast.AST) -> str:
        if self._scopes and isinstance(self._scopes[-1].node, ast.ClassDef):
            return f".{name}"
        if not self._local(name) and name in self._module.modules:
            self._module.refuse(node, f"{name} stands for a module, so it cannot be bound again")
        return self._local(name) or f"{self._module.name}:{name}"

    def _module_named(self, node: ast.expr) -> Module | None:
        """Return the module of the program that the expression stands for, if it stands for one."""
        if isinstance(node, ast.Name) and not self._local(node.id):
            return self._modules.get(self._module.modules.get(node.id, ""))
        if isinstance(node, ast.Attribute) and (owner := self._module_named(node.value)):
            found = self._modules.get(owner.modules.get(node.attr, f"{owner.name}.{node.attr}"))
            return None if found and found.is_apart else found
        return None

    @contextmanager
    def _inside(self, node: ast.AST, names: dict[str, str | None]) -> Iterator[None]:
        self._scopes.append(_Scope(node, names))
        yield
        self._scopes.pop()

    def _visit_all(self, nodes: Sequence[ast.AST]) -> list[Any]:
        return [self.visit(node) for node in nodes]

    def visit_Name(self, node: ast.Name) -> ast.expr:
        name, module = node.id, self._module
        if not isinstance(node.ctx, ast.Load):
            node.id = self._stored(name, node)
        elif local := self._local(name):
            node.id = local
        elif name in module.modules:
            module.refuse(node, f"the module {name} will not exist as an object, so use the names in it")
        elif name in module.globals:
            node.id = f"{module.name}:{name}"
        elif name == "__name__":
            return ast.Constant(module.name)
        elif name == "__file__" and module.name != MAIN:
            library = f"__file__[: __file__.rindex({RESIDENT.partition('.')[0]!r})]"
            return ast.parse(f"{library} + {module.path!r}", mode="eval").body
        elif name in ATTRIBUTE_CALLS:
            module.refuse(node, f"call {name} with the attribute's name written out as a string")
        elif name in _REFLECTIVE:
            module.refuse(node, f"{name} depends on the program's names, which linking changes")
        elif not (name in BUILTINS or ":" in name or module.is_apart or self._is_viper_type(name)):
            module.refuse(node, f"{name} is not defined")
        return node

    def _is_viper_type(self, name: str) -> bool:
        return name in _VIPER_TYPES and any(is_viper(scope.node) for scope in self._scopes)

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        owner = self._module_named(node.value)
        if owner is None:
            return self.generic_visit(node)
        if self._module_named(node):
            self._module.refuse(node, f"the module {node.attr} will not exist as an object, so use the names in it")
        if node.attr not in owner.certain or isinstance(node.ctx, ast.Del):
            self._module.refuse(node, f"{owner.name} does not always have {node.attr}, so give it a value at the top")
        return ast.Name(f"{owner.name}:{node.attr}", node.ctx)

    def visit_Call(self, node: ast.Call) -> ast.AST:
        match node:
            case ast.Call(ast.Name(name), [first, ast.Constant(str()), *_]) if (
                name in ATTRIBUTE_CALLS and not self._local(name) and not isinstance(first, ast.Starred)
            ):
                node.args = self._visit_all(node.args)
                return node
        return self.generic_visit(node)

    def visit_alias(self, node: ast.alias) -> ast.AST:
        node.asname = self._stored(node.asname or node.name, node)
        return node

    def visit_ExceptHandler(self, node: ast.ExceptHandler) -> ast.AST:
        node.name = node.name and self._stored(node.name, node)
        return self.generic_visit(node)

    def visit_Global(self, node: ast.Global) -> ast.AST:
        return ast.Pass()  # declare_globals writes a new one.

    def visit_Nonlocal(self, node: ast.Nonlocal) -> ast.AST:
        return ast.Nonlocal([self._stored(name, node) for name in node.names])

    def visit_Expr(self, node: ast.Expr) -> ast.AST:
        return ast.Pass() if isinstance(node.value, ast.Constant) else self.generic_visit(node)

    def visit_AnnAssign(self, node: ast.AnnAssign) -> ast.AST:
        """Drop the annotation, which MicroPython does not evaluate. Without a value, it still makes a name local."""
        if node.value:
            return self.generic_visit(ast.Assign([node.target], node.value))
        if isinstance(node.target, ast.Name) and self._scopes and isinstance(self._scopes[-1].node, Function):
            return ast.AnnAssign(self.visit(node.target), ast.Constant(0), None, 1)
        return ast.Pass()

    def visit_JoinedStr(self, node: ast.JoinedStr) -> ast.AST:
        """Write an f-string as the call of `format` that MicroPython makes of it. Any constant can stand in a call."""
        values: list[ast.expr] = []
        template = ast.Constant(_template(node, lambda value: values.append(self.visit(value))))
        return ast.Call(ast.Attribute(template, "format", ast.Load()), values, [])

    def visit_ClassDef(self, node: ast.ClassDef) -> ast.AST:
        node.name = self._stored(node.name, node)
        node.decorator_list = self._visit_all(node.decorator_list)
        node.bases, node.keywords = self._visit_all(node.bases), self._visit_all(node.keywords)
        # A name that the body binds means the global of that name until it is bound.
        names: dict[str, str | None] = dict.fromkeys(bound(node.body))
        with self._inside(node, names):
            for at, member in enumerate(node.body):
                node.body[at] = self.visit(member)
                names |= {name[1:]: name for name in bound([node.body[at]]) if name.startswith(".")}
        declare_globals(node)
        return node

    def visit_FunctionDef(self, node: Function) -> ast.AST:
        node.name = self._stored(node.name, node)
        node.decorator_list = [
            each if ast.unparse(each) in _COMPILER_DECORATORS else self.visit(each) for each in node.decorator_list
        ]
        if not is_viper(node):  # Only viper reads annotations.
            node.returns = None
        with self._inside(node, self._function_names(node, node.body)):
            node.body = self._visit_all(node.body)
        declare_globals(node)
        return node

    visit_AsyncFunctionDef = visit_FunctionDef

    def visit_Lambda(self, node: ast.Lambda) -> ast.AST:
        with self._inside(node, self._function_names(node, [node.body])):
            node.body = self.visit(node.body)
        return node

    def _function_names(self, node: Function | ast.Lambda, body: Sequence[ast.AST]) -> dict[str, str | None]:
        """Resolve the signature, and return the function's names. Of its locals, only arguments cost heap by name."""
        signature = node.args
        signature.defaults = self._visit_all(signature.defaults)
        signature.kw_defaults = [each and self.visit(each) for each in signature.kw_defaults]
        names: dict[str, str | None] = {name: name for name in bound(body)}
        for each in in_scope(body):
            if isinstance(each, ast.Global):
                names |= dict.fromkeys(each.names)
            elif isinstance(each, ast.Nonlocal):
                names = {name: new for name, new in names.items() if name not in each.names}
        # The numbers go on from those of the enclosing functions, whose arguments this one may read.
        first = sum(len(_arguments(each.node)) for each in self._scopes if isinstance(each.node, Function | ast.Lambda))
        for number, argument in enumerate(_arguments(node), first):
            short = argument.arg if argument.arg in self._kept else f"_a{number}"
            names[argument.arg] = short
            argument.arg = short
            if not is_viper(node):
                argument.annotation = None
        return names

    def visit_ListComp(self, node: _Comprehension) -> ast.AST:
        first = node.generators[0]
        outer = self.visit(first.iter)  # Only this part belongs to the enclosing scope.
        first.iter = ast.Constant(None)
        with self._inside(node, {name: name for name in bound(each.target for each in node.generators)}):
            self.generic_visit(node)
        first.iter = outer
        return node

    visit_SetComp = visit_DictComp = visit_GeneratorExp = visit_ListComp


def _arguments(node: Function | ast.Lambda) -> list[ast.arg]:
    return [each for each in ast.iter_child_nodes(node.args) if isinstance(each, ast.arg)]


def _template(node: ast.expr, take_value: Callable[[ast.expr], None]) -> str:
    """Return the `format` template of a part of an f-string, and hand over its values in order."""
    if isinstance(node, ast.JoinedStr):
        return "".join(_template(part, take_value) for part in node.values)
    if isinstance(node, ast.FormattedValue):
        take_value(node.value)
        conversion = f"!{chr(node.conversion)}" if node.conversion >= 0 else ""
        specification = ":" + _template(node.format_spec, take_value) if node.format_spec else ""
        return "{" + conversion + specification + "}"
    return str(ast.literal_eval(node)).replace("{", "{{").replace("}", "}}")
