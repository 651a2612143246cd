"""Runs the little of Structured Text that the reference block uses, from blark's parse of it."""

import operator

from blark import transform as tree
from blark.parse import parse_source_code

_OPERATORS = {
    "+": operator.add,
    "-": operator.sub,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
    "<>": operator.ne,
    "AND": operator.and_,
    "OR": operator.or_,
}


class FunctionBlock:
    def __init__(self, source):
        (self._block,) = parse_source_code(source).transform().items
        self.values = {}
        for declared in (item for block in self._block.declarations for item in block.items):
            zero = {"BOOL": False, "UINT": 0, "LREAL": 0.0}[str(declared.init.spec)]
            for variable in declared.variables:
                self.values[str(variable)] = zero if declared.init.value is None else self._value(declared.init.value)

    def call(self, **inputs):
        assert inputs.keys() <= self.values.keys()
        self.values |= inputs
        self._run(self._block.body)
        return self.values

    def _run(self, body):
        for statement in body.statements:
            if isinstance(statement, tree.AssignmentStatement):
                name, value = str(statement.variables[0]), self._value(statement.expression)
                assert type(value) is type(self.values[name]), f"{name} is given another type"
                self.values[name] = value
            else:
                branches = (each for each in (statement, *statement.else_ifs) if self._value(each.if_expression))
                if taken := next(branches, statement.else_clause):
                    self._run(taken.statements)

    def _value(self, node):
        match node:
            case tree.BinaryOperation():
                return _OPERATORS[str(node.op)](self._value(node.left), self._value(node.right))
            case tree.UnaryOperation(op="NOT"):
                return not self._value(node.expr)
            case tree.ParenthesizedExpression():
                return self._value(node.expr)
            case tree.SimpleVariable():
                return self.values[str(node)]
        return {tree.Real: float, tree.Integer: int, tree.Boolean: lambda text: text == "TRUE"}[type(node)](str(node))
