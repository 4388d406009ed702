"""Build the C library's own benchmark, and run it."""

import subprocess
import tempfile
from pathlib import Path

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as build:
        for step in (
            ["setup", build, Path(__file__).parents[1]],
            ["compile", "-C", build, "bench"],
        ):
            subprocess.run(["meson", *step], check=True, stdout=subprocess.DEVNULL)
        subprocess.run([Path(build) / "src" / "_ext" / "bench" / "bench"], check=True)
