"""Lists a release's public interface. `python tests/public_interface.py` prints it as JSON."""

import ast
import dataclasses
import importlib
import inspect
import json
import pkgutil
import textwrap

import typer

PACKAGES = "", ".interface", ".dea", ".decision", ".evolution", ".indicators"


def parameters(function):
    """Each as [name, kind, default], where a default that is no plain value is only "optional"."""

    def default(value):
        if value is inspect.Parameter.empty:
            return "required"
        return json.dumps(value) if isinstance(value, int | float | str | None) else "optional"

    listed = inspect.signature(function).parameters.values()
    return [[each.name, each.kind.name, default(each.default)] for each in listed]


def attributes(cls):
    """Fields, and whatever its own code assigns to `self`."""
    found = (
        {field.name for field in dataclasses.fields(cls)}
        if hasattr(cls, "__match_args__") and dataclasses.is_dataclass(cls)
        else set()
    )
    for base in cls.__mro__:
        if base.__module__.startswith("scalarize"):
            tree = ast.parse(textwrap.dedent(inspect.getsource(base)))
            stored = (node for node in ast.walk(tree) if isinstance(node, ast.Attribute))
            found |= {
                node.attr
                for node in stored
                if isinstance(node.ctx, ast.Store) and getattr(node.value, "id", "") == "self"
            }
    return found


def class_entries(name, cls):
    made_by_runs = cls.__name__ in ("Front", "Solution", "Scores", "ObjectiveSpace")
    own = cls.__init__.__qualname__.split(".")[0] not in ("object", "ValueError", "Exception")
    yield (
        name,
        parameters(cls.__init__)
        if own and not made_by_runs and inspect.isfunction(cls.__init__)
        else None,
    )
    for member in sorted({*dir(cls), *attributes(cls)} - {*dir(str), *dir(Exception)}):
        if not member.startswith("_"):
            value = getattr(cls, member, None)
            routine = inspect.isfunction(value) or inspect.ismethod(value)
            yield f"{name}.{member}", parameters(value) if routine else None


def python_entries():
    for package in PACKAGES:
        module = importlib.import_module(f"scalarize{package}")
        for name in module.__all__:
            value, full = getattr(module, name), f"{module.__name__}.{name}"
            if package == ".interface" or not callable(value):
                yield full, None
            elif inspect.isclass(value):
                yield from class_entries(full, value)
            else:
                yield full, parameters(value)


def model_entries():
    library = importlib.import_module("scalarize_models")
    for found in pkgutil.iter_modules(library.__path__, "scalarize_models."):
        for name, value in vars(importlib.import_module(found.name)).items():
            own = inspect.isfunction(value) and value.__module__ == found.name
            if own and not name.startswith("_"):
                yield f"{found.name}.{name}", parameters(value)


def command_entries():
    app = importlib.import_module("scalarize.cli.app").app
    for name, command in typer.main.get_command(app).commands.items():
        for parameter in command.params:
            for flag in *parameter.opts, *parameter.secondary_opts:
                yield f"scalarize {name} {flag}", None


def interface():
    return dict(
        sorted(
            {**dict(python_entries()), **dict(model_entries()), **dict(command_entries())}.items()
        )
    )


if __name__ == "__main__":
    lines = (f"{json.dumps(name)}: {json.dumps(value)}" for name, value in interface().items())
    print("{\n" + ",\n".join(lines) + "\n}")
