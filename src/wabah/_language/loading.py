"""From a study's text to its Model."""

import math
import re
from functools import partial
from pathlib import Path

from wabah._base.errors import Problem, Source, StudyError
from wabah._base.files import write_new
from wabah._base.text import say
from wabah._expressions.evaluation import evaluate
from wabah._expressions.expression import Expr
from wabah._language import checks
from wabah._language.declarations import Reader
from wabah._language.decoding import MOST_BYTES, too_large, with_plain_lines
from wabah._language.expressions import Context, build
from wabah._language.groups.arrays import TableReader, TableRequest
from wabah._language.groups.indexing import Indexing
from wabah._language.groups.instances import Instances, indices_of, refuse_loose
from wabah._language.library import EXAMPLES
from wabah._language.sections.data import read_data_section
from wabah._language.sections.events import read_events, read_scenarios
from wabah._language.sections.priors import read_priors
from wabah._language.sections.quantities import read_quantities
from wabah._language.sections.questions import read_claims, read_objective
from wabah._language.sections.rates import read_equations, read_flows
from wabah._language.sections.study import read_study_section
from wabah._language.slips import doubts
from wabah._language.statements import Mistake, Script
from wabah._language.syntax import parse_as
from wabah._model.groups import Groups, by_family
from wabah._model.indices import Expansion
from wabah._model.study import Model


def copy_example_data(model: Model, folder: Path) -> None:
    for file in model.files:
        table, copy = (EXAMPLES / file).read_bytes(), folder / file
        if not copy.is_file() or copy.read_bytes() != table:
            write_new(copy, table)


def parse_expression(
    text: str, model: Model | None = None, operators: tuple[str, ...] = (), extra_names: tuple[str, ...] = ()
) -> Expr:
    """An expression given on the command line or as an argument, over the names of `model` and `extra_names`."""
    if len(text) > MOST_BYTES:
        raise StudyError(say("error: an expression may be up to 1 MB, and this one is larger"))
    script = Script(Source(say("the argument"), "[study]\n" + " ".join(text.split())))
    mistakes = [Mistake(problem.message) for problem in script.problems]
    try:
        tree = parse_as("whole_value", "".join(statement.text for statement in script.statements)).children[0]
        names, groups = (model.quantities, model.groups) if model else ({}, Groups())
        kinds, indexing = dict.fromkeys(by_family(names), "parameter"), Indexing(groups.members, groups.families)
        expr = build(tree, Context(kinds, model is None, operators, extra_names, indexing=indexing), mistakes)
        if groups and not mistakes:
            refuse_loose(indices_of(expr))
            expr = next(Instances(Expansion(groups.members, names)).of(expr))[1]
    except Mistake as mistake:
        mistakes.append(mistake)
    if mistakes:
        hint = "\n   = " + mistakes[0].hint if mistakes[0].hint else ""
        raise StudyError(
            say("error: in '{text}': {message}{hint}", text=text[:200], message=mistakes[0].message, hint=hint)
        )
    return expr


def number_from(text: str) -> float:
    """As a value is written in a study: 0.25, 0,25 or 1/4."""
    return float(evaluate(parse_expression(text), {}))


def model_from(text: str, name: str, folder: Path = Path(), tables: TableReader | None = None) -> Model:
    """Without a way to read `tables`, no value is checked, and the model is good only for its names and formulas."""
    if len(text) > MOST_BYTES:
        raise too_large(name)
    text = re.sub("[\ud800-\udfff]", "\ufffd", with_plain_lines(text))
    script = Script(Source(name, text))
    reader = Reader(script, partial(tables, folder) if tables else _stand_ins)
    quantities = read_quantities(reader)
    faults = len(script.problems)
    flows = read_flows(reader)
    equations = read_equations(reader)
    all_were_read = len(script.problems) == faults and not script.unreadable and bool(flows or equations)
    model = Model(
        script.source,
        quantities["compartments"],
        quantities["parameters"],
        quantities["controls"],
        quantities["definitions"],
        tuple(flows),
        tuple(equations),
        **read_study_section(reader),
        objective=read_objective(reader),
        data=read_data_section(reader),
        claims=read_claims(reader),
        events=read_events(reader),
        scenarios=read_scenarios(reader),
        priors=read_priors(reader),
        groups=reader.groups,
        folder=folder,
    )
    if not tables:
        script.stop_if_faulty()
        return model
    model = _checked(model, reader, all_were_read)
    return model.with_warnings(tuple(doubts(model, reader.used)))


def _stand_ins(request: TableRequest) -> list[float]:
    return [1.0] * math.prod(len(members) for _, members in request.axes)


def _checked(model: Model, reader: Reader, all_were_read: bool) -> Model:
    script = reader.script
    if not script.problems and not model.compartments:
        script.add(Problem(say("the study has no compartments"), hint=say("list them under a line [compartments]")))
    if not script.problems and not model.declared_flows and not model.equations:
        script.add(Problem(say("the study has no rates"), hint=say("add a section [flows] or [equations]")))
    named = (*model.parameters, *model.definitions)
    faulty_lines = {problem.place.line for problem in script.problems if problem.place}
    earlier = len(script.problems)
    for problem in checks.cycles(named):
        script.add(problem)
    if len(script.problems) == earlier:
        script.problems += checks.oversized(named, reader.expressions)
    # Values can be worked out, and their faults shown with the rest, if every name in them was read.
    values = [e for q in model.quantities.values() for e in (q.expr, *(q.bounds or ()))]
    values += [expr for event in model.events for expr in event.exprs]
    if (
        len(script.problems) == earlier
        and all(name in model.quantities or name == "t" for expr in values for name in expr.names)
        and faulty_lines.isdisjoint(quantity.line for quantity in model.quantities.values())
    ):
        model = checks.with_constant_values(model, script.problems)
        if len(script.problems) == earlier:
            script.problems += model.value_problems()
        if not earlier:
            script.problems += [
                *checks.objective_faults(model),
                *checks.stepwise_faults(model),
                *checks.prior_faults(model),
            ]
    script.problems += checks.missing_or_double_rates(model, all_were_read)
    script.stop_if_faulty()
    return model
