"""Lists the public surface: `python -m tests.kept.surface > tests/kept/surface.txt`."""

import dataclasses
import inspect

import typer

import paasche
from paasche.cli import app
from paasche.web import create_app


def python_names():
    for name in paasche.__all__:
        thing = getattr(paasche, name)
        yield f"python {name}"
        if not inspect.isclass(thing):
            yield from _arguments(name, thing)
            continue
        fields = dataclasses.fields(thing) if dataclasses.is_dataclass(thing) else ()
        members = {*(each.name for each in fields), *getattr(thing, "_fields", ())}
        for base in (each for each in thing.__mro__ if each.__module__.startswith("paasche")):
            members |= vars(base).keys()
        for member in sorted(each for each in members if not each.startswith("_")):
            yield f"python {name}.{member}"
            if inspect.isfunction(function := getattr(thing, member, None)):
                yield from _arguments(f"{name}.{member}", function)


def _arguments(name, function):
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    for place, each in enumerate(parameters, 1):
        position = "keyword" if each.kind is each.KEYWORD_ONLY else f"#{place}"
        default = "" if each.default is each.empty else f" = {each.default!r}"
        yield f"python {name} {position} {each.name}{default}"


def commands():
    for name, command in typer.main.get_command(app).commands.items():
        yield f"command {name}"
        for place, each in enumerate(command.params, 1):
            spelled = each.opts[0] if each.opts[0].startswith("-") else f"#{place}"
            yield f"command {name} {spelled}" + " required" * each.required


def routes():
    with paasche.open(":memory:") as ledger:
        document = create_app(ledger).openapi()
    for path, methods in document["paths"].items():
        for method, operation in methods.items():
            route = f"route {method.upper()} {path}"
            yield route
            for each in operation.get("parameters", ()):
                if each["in"] == "query":
                    yield f"{route} ?{each['name']}" + " required" * each["required"]
            for content in operation.get("requestBody", {}).get("content", {}).values():
                name = content["schema"].get("$ref", "").rpartition("/")[2]
                body = document["components"]["schemas"].get(name, content["schema"])
                for each in body.get("properties", ()):
                    yield f"{route} {each}" + " required" * (each in body.get("required", ()))


def surface():
    return sorted({*python_names(), *commands(), *routes()})


if __name__ == "__main__":
    print("\n".join(surface()))
