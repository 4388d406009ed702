"""Lists the installed package's public names, signatures, flags and C declarations."""

import contextlib
import importlib
import inspect
import io
import operator
import pkgutil
import re
from pathlib import Path

import numpy as np

import copgof
from copgof.cli import main


def parameters(function):
    try:
        listed = inspect.signature(function).parameters.values()
    except ValueError:
        return None
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)] for p in listed
    ]


def _members_in_the_manual(owner, options):
    """Those that Sphinx shows under these options of a directive."""
    listed = re.search(r":members:(.*)", options)
    if not listed or listed[1].strip():
        return listed[1].replace(",", " ").split() if listed else []
    excluded = re.findall(r"\w+", "".join(re.findall(r":exclude-members:(.*)", options)))
    own = dir(owner) if ":inherited-members:" in options else vars(owner)
    return [
        name
        for name in getattr(owner, "__all__", own)
        if name[0] != "_" and name not in excluded and _is_documented(getattr(owner, name))
    ]


def _is_documented(member):
    is_code = callable(member) or hasattr(member, "__get__")
    return is_code and bool(inspect.getdoc(member))


def names(api_page):
    """Each path on the manual's API page, with its parameters if users may call it."""
    paths = [f"copgof:{name}" for name in copgof.__all__]
    for kind, name, options in re.findall(r"\.\. auto(\w+):: ([\w.]+).*((?:\n +:.*)*)", api_page):
        is_module = kind == "module"
        owner = importlib.import_module(name) if is_module else getattr(copgof, name)
        start = f"{name}:" if is_module else f"copgof:{name}."
        paths += [start + member for member in _members_in_the_manual(owner, options)]
    offered = [f"{module}:{name}" for module, own in public_modules().items() for name in own]
    # A class that only a module offers has no documented constructor.
    paths += offered
    made_by_the_package = {path for path in offered if inspect.isclass(pkgutil.resolve_name(path))}
    made_by_the_package |= {f"copgof:{name}" for name in re.findall(r"(\w+)\(\)\n", api_page)}
    return {
        path: None if path in made_by_the_package else listed
        for path, listed in resolved(paths).items()
    }


def public_modules():
    """Each one's path, with the names in its ``__all__``."""
    paths = [module.name for module in pkgutil.walk_packages(copgof.__path__, "copgof.")]
    return {
        path: list(getattr(importlib.import_module(path), "__all__", []))
        for path in paths
        if "._" not in path
    }


def attributes(cls):
    """Those that a class's docstring lists, or a base's."""
    sections = (re.split(r"Attributes\n +-+\n", base.__doc__ or "")[1:] for base in cls.__mro__)
    lines = re.findall(r"^ +(\w+(?:, \w+)*) : ", "\n".join(map("".join, sections)), re.MULTILINE)
    return [name for line in lines for name in line.split(", ")]


def flags():
    """Each flag, with its choices."""
    shown = io.StringIO()
    with contextlib.redirect_stdout(shown), contextlib.suppress(SystemExit):
        main(["--help"])
    usage = shown.getvalue().split("\n\n")[0]
    listed = re.findall(r"(--[a-z-]+)(?:\s+\{(.*?)\})?", usage)
    return {flag: choices.split(",") if choices else [] for flag, choices in listed}


def c_declarations():
    header = (Path(copgof.get_include()) / "copgof.h").read_text()
    header = re.sub(r"/\*.*?\*/", "", header, flags=re.DOTALL)
    constants = re.findall(r"#define COPGOF_\w+ +[\d.]+|COPGOF_\w+ = \d+", header)
    structures = re.findall(r"typedef struct (?:\{.*?\}|\w+) \w+;", header, re.DOTALL)
    functions = re.findall(r"^COPGOF_API [^;]+;", header, re.MULTILINE)
    return [" ".join(text.split()) for text in constants + structures + functions]


def vector_instructions():
    """Those that NumPy uses here. Its exp and log round differently with each."""
    return np.show_config("dicts")["SIMD Extensions"].get("found", [])


def cython_functions():
    return importlib.import_module("copgof.capi").__pyx_capi__.keys()


def resolved(paths):
    """Of these paths, those that can be imported, each with its parameters."""
    found = {}
    for path in paths:
        module, attributes = path.split(":")
        with contextlib.suppress(ImportError, AttributeError):
            member = operator.attrgetter(attributes)(importlib.import_module(module))
            found[path] = parameters(member) if callable(member) else None
    return found
