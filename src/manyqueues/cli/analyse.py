"""The commands that answer questions about one model file."""

import sys
import warnings
from collections.abc import Callable
from typing import Annotated, Any

import typer

import manyqueues
from manyqueues._text import printable
from manyqueues.cli import options, terminal


def solve(
    model: options.ModelFile,
    method: Annotated[
        str | None, typer.Option(metavar="NAME", help="By default, the best that applies.")
    ] = None,
    as_json: options.AsJson = False,
) -> None:
    """Compute mean waits or throughputs: exactly where possible, else by approximation."""
    result = manyqueues.solve(manyqueues.load(model), method)
    if as_json:
        terminal.print_json(result.to_dict())
    else:
        terminal.print_result(result)


def simulate(
    model: options.ModelFile,
    seed: options.Seed = None,
    customers: options.Customers = None,
    precision: options.Precision = None,
    budget: options.Budget = None,
    engine: options.Engine = "fast",
    jobs: options.Jobs = 1,
    scheduler: options.Scheduler = None,
    as_json: options.AsJson = False,
) -> None:
    """Estimate mean waits or throughputs, with 95% intervals."""
    result = _simulating(
        manyqueues.simulate,
        manyqueues.load(model),
        as_json=as_json,
        seed=seed,
        customers=options.count("--customers", customers),
        precision=precision,
        budget=options.count("--budget", budget),
        engine=engine,
        jobs=jobs,
        scheduler=scheduler,
    )
    if not as_json:
        terminal.print_result(result)


def compare(
    model: options.ModelFile,
    seed: options.Seed = None,
    customers: options.Customers = None,
    precision: options.Precision = None,
    budget: options.Budget = None,
    engine: options.Engine = "fast",
    jobs: options.Jobs = 1,
    scheduler: options.Scheduler = None,
    as_json: options.AsJson = False,
) -> None:
    """Set every method that applies beside a simulation, with its error."""
    comparison = _simulating(
        manyqueues.compare,
        manyqueues.load(model),
        as_json=as_json,
        seed=seed,
        customers=options.count("--customers", customers),
        precision=precision,
        budget=options.count("--budget", budget),
        engine=engine,
        jobs=jobs,
        scheduler=scheduler,
    )
    if not as_json:
        terminal.print_comparison(comparison)


def _simulating(verb: Callable[..., Any], model: object, *, as_json: bool, **settings: Any) -> Any:
    """Run with progress and one-line warnings on stderr, and print the JSON if asked."""
    with warnings.catch_warnings(record=True) as caught, terminal.progress("Simulating") as show:
        outcome = verb(model, progress=show, **settings)
    for warning in caught:
        print(f"Warning: {printable(str(warning.message))}", file=sys.stderr)
    if as_json:
        terminal.print_json(outcome.to_dict())
    return outcome
