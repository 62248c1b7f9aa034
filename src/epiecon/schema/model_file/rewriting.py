"""Expressions with other names, and without the terms that a scenario does not use."""

import ast
from collections.abc import Callable, Mapping


class Rewriter(ast.NodeTransformer):
    """Puts the values of `idle` in place of their names, drops + 0 and * 1, and renames the rest."""

    def __init__(self, idle: Mapping[str, float | str], renamed: Callable[[str], str]) -> None:
        self._idle = idle
        self._renamed = renamed

    def __call__(self, expression: float | str) -> float | str:
        if not isinstance(expression, str):
            return expression
        return ast.unparse(self.visit(_parsed(expression))).replace(" ** ", "^")

    def visit_Name(self, node: ast.Name) -> ast.expr:
        if node.id in self._idle:
            return self.visit(_parsed(str(self._idle[node.id])))
        return ast.Name(self._renamed(node.id))

    def visit_BinOp(self, node: ast.BinOp) -> ast.expr:
        self.generic_visit(node)
        left, right = (
            side.value if isinstance(side, ast.Constant) else None for side in (node.left, node.right)
        )
        if isinstance(node.op, ast.Mult) and 0 in (left, right):
            return ast.Constant(0)
        if isinstance(node.op, ast.Mult) and left == 1:
            return node.right
        if isinstance(node.op, ast.Mult | ast.Div) and right == 1:
            return node.left
        if isinstance(node.op, ast.Add | ast.Sub) and right == 0:
            return node.left
        return node


def _parsed(expression: str) -> ast.expr:
    return ast.parse(expression.replace("^", "**"), mode="eval").body
