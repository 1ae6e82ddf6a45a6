"""What programs and scripts can rely on in the mpidecon that is imported."""

import dataclasses
import inspect

import mpidecon
from mpidecon.cli.main import mpidecon as command_line


def parameters(function):
    """Each as `name`, `name=default` or `**name`. Those before a `*` may be given by position."""
    signature = inspect.signature(function)
    bare = [part.replace(annotation=part.empty) for part in signature.parameters.values()]
    return str(inspect.Signature(bare))[1:-1].split(", ")


def members(kind):
    fields = dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else []
    names = {*vars(kind), *(field.name for field in fields)}
    return sorted(name for name in names if not name.startswith("_"))


def surface():
    named = {name: getattr(mpidecon, name) for name in mpidecon.__all__}
    classes = {name: one for name, one in named.items() if inspect.isclass(one)}
    callables = {
        name: one for name, one in named.items() if name not in classes or members(one)
    } | {
        f"{name}.{member}": getattr(kind, member)
        for name, kind in classes.items()
        for member in members(kind)
        if inspect.isroutine(getattr(kind, member, None))
    }
    return {
        "members": {name: members(kind) for name, kind in classes.items()},
        "parameters": {name: parameters(one) for name, one in callables.items()},
        "flags": {
            name: [
                word
                for part in command.params
                for flag in (*part.opts, *part.secondary_opts)
                for word in (flag, *(f"{flag}={one}" for one in getattr(part.type, "choices", ())))
                if flag.startswith("-")
            ]
            for name, command in command_line.commands.items()
        },
    }
