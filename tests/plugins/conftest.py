import sys

import pytest

from tsmc.plugins import declare


@pytest.fixture
def own_imports(monkeypatch, tmp_path):
    """For tests that act as a script would, and must leave no module or plugin behind."""
    monkeypatch.setattr(sys, "path", sys.path.copy())
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(sys.modules["__main__"], "__file__", "study/mine.py", raising=False)
    declared = declare.declared.copy()
    forget_imports(tmp_path.parent)
    yield
    forget_imports(tmp_path)
    declare.declared.clear()
    declare.declared.update(declared)


def forget_imports(folder):
    for name, module in sys.modules.copy().items():
        spec = vars(module).get("__spec__") if hasattr(module, "__dict__") else None
        if spec and str(folder) in str(spec):
            del sys.modules[name]
