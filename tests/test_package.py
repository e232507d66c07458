"""The layers of the source tree, its public names, and the wheel."""

import ast
import os
import subprocess
import sys
from importlib.util import resolve_name
from pathlib import Path

import networkx
from wheels import install

import swarmsim
import swarmsim.physics

ROOT = Path(__file__).parents[1]
LAYERS = """base physics sites geo models scenario plan flights engine ceiling planning runs margins
    logs,export,report calibration,api autopilot experiments envs cli"""
RANKS = {name: rank for rank, names in enumerate(LAYERS.split()) for name in names.split(",")}


def imports(package):
    """Each file of a package with the dotted name of each thing that it imports."""
    for path in sorted((ROOT / package).rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                if getattr(node, "level", 0):
                    assert package == "planners", f"{path} has a relative import"
                    continue
                module = [node.module] if isinstance(node, ast.ImportFrom) else []
                yield from ((path.relative_to(ROOT), ".".join([*module, alias.name])) for alias in node.names)


def test_imports_run_one_way():
    assert {path.parent.name for path in ROOT.glob("swarmsim/*/__init__.py")} <= set(RANKS)
    for path, name in imports("swarmsim"):
        package, layer = [*name.split("."), ""][:2]
        assert package != "planners", path
        if package == "swarmsim" and (own := path.parts[1]) in RANKS:
            assert layer == own or RANKS.get(layer, len(RANKS)) < RANKS[own], f"{path} imports {name}"


def test_planners_use_only_public_names():
    public = {f"{module.__name__}.{name}" for module in (swarmsim, swarmsim.physics) for name in module.__all__}
    used = [(path, name) for path, name in imports("planners") if name.split(".")[0] == "swarmsim"]
    shared = "swarmsim.flights."  # the builder of flights, which exports use too
    assert used and [(path, name) for path, name in used if name not in public and not name.startswith(shared)] == []


def test_planners_import_each_other_relatively():
    """A user's planners.py may hide the package's name, and the package is then loaded under another."""
    assert [(path, name) for path, name in imports("planners") if name.split(".")[0] == "planners"] == []


def test_every_public_name_exists_and_none_is_lost():
    promised = "IDLE Declined InputError Plan Run Scenario check_planner get_planner load_plan load_scenario"
    assert set(swarmsim.__all__) >= {*promised.split(), "report_progress", "simulate"}
    assert all(getattr(swarmsim, name) is not None for name in swarmsim.__all__)


def test_the_wheel_holds_every_file_and_runs_outside_the_checkout(tmp_path):
    site = install(ROOT, tmp_path)
    sources = [path for name in ("swarmsim", "planners") for path in (ROOT / name).rglob("*.*")]
    assert [
        path for path in sources if "__pycache__" not in path.parts and not (site / path.relative_to(ROOT)).exists()
    ] == []
    code = f"""
import sys
sys.path = [entry for entry in sys.path if entry != {str(ROOT)!r}]  # where an editable install points
import planners, swarmsim
from swarmsim.cli.main import main
from swarmsim.scenario.load import library
files = [planners.__file__, swarmsim.__file__, *map(str, library().values())]
assert len(files) == {2 + len(list(ROOT.glob("scenarios/*.toml")))}
assert all(file.startswith({str(site)!r}) for file in files), files
assert main(["run", "bejaoui-2019", "--planner", "circular", "--out", "run"]) == 0
assert main(["replay", "run", "--html", "page.html"]) == 0
"""
    environment = os.environ | {"PYTHONPATH": str(site)}
    done = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def module_graph():
    """Each module, with an edge to each that it names in any import, deferred or for types."""
    files = [path for package in ("swarmsim", "planners") for path in (ROOT / package).rglob("*.py")]
    names = {path: ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__") for path in files}
    known = set(names.values())
    graph = networkx.DiGraph()
    for path, name in names.items():
        package = name if path.name == "__init__.py" else name.rpartition(".")[0]
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                graph.add_edges_from((name, alias.name) for alias in node.names if alias.name in known)
            elif isinstance(node, ast.ImportFrom):
                module = resolve_name("." * node.level + (node.module or ""), package)
                targets = [f"{module}.{alias.name}" for alias in node.names]
                graph.add_edges_from((name, target if target in known else module) for target in targets)
    return graph


def test_no_import_leads_back_to_its_own_file():
    graph = module_graph()
    assert graph.has_edge("swarmsim.api.run", "swarmsim.report.plotting")  # which is deferred
    assert [sorted(circle) for circle in networkx.strongly_connected_components(graph) if len(circle) > 1] == []
