"""What every command shares: grouped options, progress, warnings, and errors that exit 2."""

import dataclasses
import functools
import inspect
import warnings
from collections.abc import Callable

import typer

from jaxtdp._model.noticing import noticing
from jaxtdp._support.extras import MissingExtraError
from jaxtdp._support.warnings import TDPWarning
from jaxtdp._support.wording import reworded_by
from jaxtdp.cli._keywords import flags_for, from_flags, is_declared
from jaxtdp.cli._output import tell, tell_warning, teller
from jaxtdp.cli._progress import progress_bars
from jaxtdp.cli._wording import in_flags


def _run(action: Callable[[], None]) -> None:
    try:
        with (
            warnings.catch_warnings(),
            progress_bars(),
            reworded_by(in_flags),
            noticing(listener=teller()),
        ):
            warnings.simplefilter("always", TDPWarning)
            warnings.showwarning = tell_warning
            action()
    except BrokenPipeError:
        raise
    except (ValueError, MissingExtraError, OSError) as error:
        if isinstance(error, OSError) and error.filename:
            tell(f"Error: {error.filename}: {error.strerror}")
        else:
            tell(f"Error: {in_flags(str(error))}")
        raise typer.Exit(2) from None
    except MemoryError:
        tell("Error: there is not enough memory. Allow more, or take a part of the input.")
        raise typer.Exit(2) from None


def command(function: Callable[..., None]) -> Callable[..., None]:
    """Prepare a function for typer. A parameter whose type is a dataclass becomes its fields."""
    groups: dict[str, type] = {}
    parameters: list[inspect.Parameter] = []
    for parameter in inspect.signature(function).parameters.values():
        if isinstance(parameter.annotation, type) and dataclasses.is_dataclass(
            parameter.annotation
        ):
            group = groups[parameter.name] = parameter.annotation
            own = inspect.signature(group).parameters.values()
            parameters += flags_for(group) if is_declared(group) else own
        else:
            parameters.append(parameter)

    @functools.wraps(function)
    def flat(**values: object) -> None:
        def action() -> None:
            built = {}
            for name, group in groups.items():
                own = {field.name: values.pop(field.name) for field in dataclasses.fields(group)}
                built[name] = group(**(from_flags(group, own) if is_declared(group) else own))
            function(**built, **values)

        _run(action)

    keywords = [p.replace(kind=inspect.Parameter.KEYWORD_ONLY) for p in parameters]
    flat.__signature__ = inspect.Signature(keywords)  # type: ignore[attr-defined]
    flat.__annotations__ = {p.name: p.annotation for p in parameters}
    return flat
