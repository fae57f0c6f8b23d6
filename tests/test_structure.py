"""What the source keeps to as a whole: no import circles, and one meaning for each class name."""

import ast
from collections import Counter

import grimp
import networkx as nx

from tests.helpers import ROOT


def test_no_files_import_each_other_in_a_circle():
    """Imports inside functions, and those for annotations alone, count too."""
    imports = grimp.build_graph("derive", cache_dir=None)
    graph = nx.DiGraph((a, b) for a in imports.modules for b in imports.find_modules_directly_imported_by(a))
    assert len(graph) > 100
    assert [sorted(group) for group in nx.strongly_connected_components(graph) if len(group) > 1] == []


def test_no_two_classes_share_a_name():
    trees = (ast.parse(path.read_text(encoding="utf-8")) for path in (ROOT / "derive").rglob("*.py"))
    names = Counter(node.name for tree in trees for node in ast.walk(tree) if isinstance(node, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1] == []
