"""One name has one meaning."""

import ast
from collections import Counter
from pathlib import Path

import dwave_admm_composite


def test_no_two_modules_define_the_same_constant():
    counts = Counter(
        node.id
        for path in Path(dwave_admm_composite.__file__).parent.rglob("*.py")
        for statement in ast.parse(path.read_text()).body
        if isinstance(statement, (ast.Assign, ast.AnnAssign))
        for node in ast.walk(statement)
        if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store) and node.id.isupper()
    )
    assert counts and [name for name, count in counts.items() if count > 1] == []
