"""Record what the installed release offers, computes and stores, for tests/released.

Run it with the release itself installed, never with later code: the records are the promise. Its
argument is that release's docs/api.md.

The figures are computed again as other processors would round them. How far each one then moves is
recorded beside it, and sets its tolerance.
"""

import json
import os
import pickle
import pickletools
import subprocess
import sys
import warnings
import zipfile
from pathlib import Path

import copgof

TESTS = Path(__file__).parents[1] / "tests"
sys.path.insert(0, str(TESTS))

from released import cases_0_3 as cases  # noqa: E402
from released import interface  # noqa: E402

FOLDER = TESTS / "released" / copgof.__version__
Figures = dict[str, dict[str, float]]


def write_json(name: str, entries: dict) -> None:
    lines = [f"{json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items()]
    (FOLDER / name).write_text("{\n" + ",\n".join(lines) + "\n}\n")


def store(archive: zipfile.ZipFile, name: str) -> None:
    made = cases.STORED[name]()
    archive.writestr(f"{name}.new.pickle", pickletools.optimize(pickle.dumps(made)))
    if hasattr(made, "to_json"):
        archive.writestr(f"{name}.json", made.to_json(indent=None))
        archive.writestr(f"{name}.txt", str(made))


def figures_here() -> Figures:
    return {name: compute() for name, compute in cases.FIGURES.items()}


def figures_as_on_other_processors() -> list[Figures]:
    """With narrower vectors in our kernels, in NumPy's, in those of BLAS, and in all three."""
    numpy_has = interface.vector_instructions()
    processors = [
        ("baseline", [], "Haswell"),
        ("avx2", numpy_has, "Haswell"),
        ("avx2", [], "Sandybridge"),
        ("baseline", numpy_has, "Nehalem"),
    ]
    runs = [
        subprocess.Popen(
            [sys.executable, __file__, "--figures", build],
            env=os.environ | {"NPY_DISABLE_CPU_FEATURES": " ".join(off), "OPENBLAS_CORETYPE": blas},
            stdout=subprocess.PIPE,
        )
        for build, off, blas in processors
    ]
    return [json.loads(run.communicate()[0]) for run in runs]


def with_their_moves(figures: Figures, others: list[Figures]) -> dict[str, dict[str, list[float]]]:
    """Each figure, and the furthest that another processor moves it."""
    pinned: dict[str, dict[str, list[float]]] = {name: {} for name in figures}
    for name, of_a_call in figures.items():
        for path, value in of_a_call.items():
            move = max(abs(other[name].get(path, value) - value) for other in others)
            pinned[name][path] = [value, float(f"{move:.1e}")]
    return pinned


def pin(api_page: Path) -> None:
    FOLDER.mkdir(exist_ok=True)
    classes = [name for name in copgof.__all__ if isinstance(getattr(copgof, name), type)]
    others = {
        "flags": interface.flags(),
        "c": interface.c_declarations(),
        "cython": list(interface.cython_functions()),
        "numpy": interface.vector_instructions(),
        "modules": list(interface.public_modules()),
        "attributes": {name: interface.attributes(getattr(copgof, name)) for name in classes},
    }
    write_json("names.json", interface.names(api_page.read_text("utf-8")))
    write_json("other_interfaces.json", others)
    write_json("figures.json", with_their_moves(figures_here(), figures_as_on_other_processors()))
    with zipfile.ZipFile(FOLDER / "stored.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for name in cases.STORED:
            store(archive, name)


warnings.simplefilter("ignore", copgof.CopgofWarning)
if sys.argv[1] == "--figures":
    copgof._core.use_build(sys.argv[2])  # noqa: SLF001
    print(json.dumps(figures_here()))
else:
    pin(Path(sys.argv[1]))
