import ast
import gzip
import os
import shutil
import subprocess
import sys
import zipfile

import pytest

from firmcap.pipelines.example.files import write_records
from support import ROOT

SOURCE = ("models", "transforms", "pipelines", "data")


@pytest.mark.parametrize(
    ("package", "allowed"),
    [
        ("models", "numpy scipy numba lazy_loader"),
        ("transforms", "numpy scipy pandas pyarrow lazy_loader models"),
    ],
)
def test_each_layer_imports_only_what_lies_below_it(package, allowed):
    imported = set()
    for file in (ROOT / package).rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_bytes())):
            if isinstance(node, ast.Import):
                imported |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and (
                not node.level or file.parents[node.level - 1] == ROOT
            ):
                imported.add(node.module)
    assert {name.partition(".")[0] for name in imported} - sys.stdlib_module_names <= set(
        allowed.split()
    )


# From the top. A folder or module imports only those that come after it.
ORDER = {
    "pipelines": "__init__ cli api orchestration steps example report exports audit release"
    " sources archive readers validation study progress text threads startup errors moved",
    "transforms": "__init__ stages given_frames planning system weather estimates indices "
    "timeline records notes conventions reference window columns schema moved",
    "models": "__init__ planning reserve adequacy weather uncertainty estimation units markov"
    " kernels numba_cache arrays progress moved",
}


def imports_of(file):
    """Each imported name, in full and from the checkout's root."""
    for node in ast.walk(ast.parse(file.read_bytes())):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = file.relative_to(ROOT).parts[: -node.level] if node.level else ()
            module = node.module.split(".") if node.module else []
            yield from ([*base, *module, alias.name] for alias in node.names)


@pytest.mark.parametrize("package", ORDER)
def test_imports_run_one_way_between_the_folders_of_a_package(package):
    order = ORDER[package].split()
    upward = [
        (file.relative_to(ROOT).as_posix(), name[1])
        for file in (ROOT / package).rglob("*.py")
        for name in imports_of(file)
        if name[0] == package
        and order.index(name[1])
        < order.index(file.relative_to(ROOT / package).parts[0].removesuffix(".py"))
    ]
    assert upward == []


def test_only_the_orchestration_imports_prefect_or_dask():
    folders = {
        file.parent.name
        for file in (ROOT / "pipelines").rglob("*.py")
        if {name[0] for name in imports_of(file)} & {"prefect", "prefect_dask", "distributed"}
    }
    assert folders == {"orchestration"}


def test_the_wheel_holds_every_file_and_only_under_firmcap(tmp_path):
    for name in SOURCE:
        shutil.copytree(ROOT / name, tmp_path / name, ignore=shutil.ignore_patterns("__pycache__"))
    wanted = {
        f"firmcap/{p.relative_to(tmp_path).as_posix()}" for p in tmp_path.rglob("*") if p.is_file()
    }
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, tmp_path)
    subprocess.run(
        [sys.executable, "-m", "build", "--wheel", "--no-isolation", tmp_path],
        check=True,
        capture_output=True,
    )
    with zipfile.ZipFile(next(tmp_path.glob("dist/*.whl"))) as wheel:
        assert {name for name in wheel.namelist() if ".dist-info/" not in name} == wanted


@pytest.mark.slow
def test_the_examples_records_are_the_generators(tmp_path):
    def content(path):
        return gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()

    write_records(tmp_path)
    files = list(tmp_path.rglob("*.csv*"))
    assert len(files) > 10
    for file in files:
        assert content(file).startswith(b"# Synthetic")
        assert content(file) == content(ROOT / "data/example" / file.relative_to(tmp_path)), (
            file.name
        )


def test_the_compiled_models_load_where_no_usual_cache_can_be_written(tmp_path):
    shutil.copytree(
        ROOT / "models", tmp_path / "models", ignore=shutil.ignore_patterns("__pycache__")
    )
    # Not even root can make a folder where a file is.
    blocked = tmp_path / "models/adequacy/__pycache__"
    blocked.touch()
    names = ("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR")
    done = subprocess.run(
        [sys.executable, "-c", "import numba, models.adequacy.convolution"],
        cwd=tmp_path,
        env=os.environ | dict.fromkeys(names, str(blocked)),
        capture_output=True,
    )
    assert (done.returncode, done.stderr) == (0, b"")
