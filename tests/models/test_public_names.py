import re
from importlib import import_module
from pathlib import Path

PAGE = (Path(__file__).parents[2] / "docs/calculators.md").read_text("utf-8")


def test_the_manual_s_example_runs_and_every_name_that_it_promises_is_there(capsys):
    exec(re.search(r"```python\n(.*?)```", PAGE, re.DOTALL)[1], {})
    assert "bins=4" in capsys.readouterr().out
    rows = re.findall(r"^\| `(\w+\.\w+)` \| (.*) \|$", PAGE, re.MULTILINE)
    assert len(rows) > 10
    for module, names in rows:
        assert all(callable(getattr(import_module(module), name)) for name in re.findall(r"`(\w+)`", names))
