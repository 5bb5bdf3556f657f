"""The `allowed` rule of a study file: arithmetic and comparisons, which are never run as code."""

import ast
import math
from collections.abc import Sequence
from typing import Any

from simpleeval import DEFAULT_OPERATORS, EvalWithCompoundTypes

_FUNCTIONS = {"abs": abs, "min": min, "max": max, "sqrt": math.sqrt, "log": math.log}
_CONSTANTS = {"true": True, "false": False}
_SYNTAX = (
    *(ast.Name, ast.Load, ast.Constant, ast.List, ast.Tuple, ast.Call),
    *(ast.BinOp, ast.Add, ast.Sub, ast.Mult, ast.Div, ast.FloorDiv, ast.Mod, ast.Pow),
    *(ast.UnaryOp, ast.unaryop, ast.BoolOp, ast.boolop, ast.Compare, ast.cmpop),
)
_HELP = (
    f"It may use numbers, variables, + - * / % **, {', '.join(_FUNCTIONS)}, "
    "the comparisons < <= == != >= > in, and the words and, or, not"
)


class TextRule:
    """Says whether a design is allowed. One for which the arithmetic has no value is not."""

    def __init__(self, text: Any, variables: Sequence[str]) -> None:
        if not isinstance(text, str):
            raise ValueError(f'allowed must be text, as "crews * rate <= 20", not {text!r}')
        self.text = text
        self.variables = variables
        try:
            self.tree = ast.parse(f"({text}\n)", mode="eval").body
        except SyntaxError:
            raise ValueError(f"allowed = {text!r} cannot be read. {_HELP}") from None
        for node in ast.walk(self.tree):
            self._check(node)
        operators = DEFAULT_OPERATORS | {ast.Pow: math.pow}  # whose time does not grow with a power
        self.evaluator = EvalWithCompoundTypes(operators, dict(_FUNCTIONS))

    def __call__(self, x: Any) -> bool:
        self.evaluator.names = _CONSTANTS | dict(zip(self.variables, x.tolist(), strict=True))
        try:
            verdict = self.evaluator.eval(self.text, self.tree)
        except (ArithmeticError, ValueError):
            return False
        except Exception as error:
            raise ValueError(f"allowed = {self.text!r} cannot be worked out: {error}") from None
        if not isinstance(verdict, bool):
            raise ValueError(f"allowed = {self.text!r} must be true or false, as a comparison is")
        return verdict

    def _check(self, node: ast.AST) -> None:
        if not isinstance(node, _SYNTAX):
            raise ValueError(f"allowed = {self.text!r} cannot be read. {_HELP}")
        known = {*self.variables, *_FUNCTIONS, *_CONSTANTS}
        if isinstance(node, ast.Name) and node.id not in known:
            raise ValueError(
                f"allowed has {node.id!r}, which is none of the variables "
                f"{', '.join(self.variables)}. An option of a choice needs quotes, and a limit on "
                "an output belongs under [constraints]"
            )
