"""The [objective] and [claims] sections."""

import dataclasses
import re
from typing import Any

from wabah._base.errors import did_you_mean
from wabah._base.spelling import latin_name
from wabah._base.text import say
from wabah._expressions.evaluation import evaluate
from wabah._expressions.expression import Expr
from wabah._language.declarations import Reader
from wabah._language.expressions import relation
from wabah._language.numbers import last_digit
from wabah._language.statements import Mistake, Statement
from wabah._language.syntax import Tree, parse_as
from wabah._model.parts import Claim, ClaimKind, Constraint, Objective

_OBJECTIVE_LINE = re.compile(r"\s*(?:(minimi[sz]e|maximi[sz]e|subject\s+to)\b:?|(cost|burden)\s*=)", re.I)
_STABILITY = r"\s*(disease[_-]free|endemic)\s+(?:is\s+)?(?:(global|local)ly\s+)?(?:asymptotically\s+)?stable\s+if\b"
_TOTALS = ("integral", "final")
_CLAIM_FORMS = say(
    "a claim is about R0, disease_free(X), endemic(X), sensitivity(p), X(TIME), costate(X)', optimal "
    "X(TIME), optimal objective or optimal u; or reads: disease_free stable if A < B, endemic globally stable if A > B"
)


def read_objective(reader: Reader) -> Objective | None:
    statements = reader.script.of("objective")
    fields: dict[str, Any] = {}
    written: dict[str, Any] = {}
    constraints: list[Constraint] = []
    faults = len(reader.script.problems)
    for statement in statements:
        with reader.reading(statement):
            match = _OBJECTIVE_LINE.match(statement.text)
            if not match:
                hint = did_you_mean(statement.text.split()[0], ("minimize", "maximize", "subject to"))
                raise Mistake(
                    say("this line should start with minimize, maximize, subject to, cost or burden"), hint=hint
                )
            word = (match[1] or match[2]).lower()
            key = word if match[2] else "expr"
            with reader.reading(rest := statement.after(match.end())):
                if word.startswith("subject"):
                    constraints += [own for each in _constraints(reader, rest) for own in reader.for_each_member(each)]
                    continue
                if key in fields:
                    raise Mistake(say("there is more than one {line}", line=word if match[2] else say("objective")))
                written[key] = reader.expression(parse_as("goal", rest.text).children[0], operators=_TOTALS)
                fields[key] = reader.single(written[key])
                if key == "expr":
                    fields |= {"maximize": word.startswith("max"), "line": statement.line}
    if "expr" in fields:
        reader.lines += [Objective(**(fields | written))] * bool(reader.members)
        return Objective(**fields, constraints=tuple(constraints))
    if statements and len(reader.script.problems) == faults:
        reader.script.report(
            statements[0], Mistake(say("[objective] needs a line that starts with minimize or maximize"))
        )
    return None


def _constraints(reader: Reader, statement: Statement) -> list[Constraint]:
    *children, _ = parse_as("constraint", statement.text).children
    sides = [reader.expression(side, operators=_TOTALS) for side in children[::2]]
    signs = [{"<": "<=", ">": ">="}.get(relation(sign), relation(sign)) for sign in children[1::2]]
    return [Constraint(Expr(sign, (sides[i], sides[i + 1])), statement.line) for i, sign in enumerate(signs)]


def read_claims(reader: Reader) -> tuple[Claim, ...]:
    found = []
    for statement in reader.script.of("claims"):
        with reader.reading(statement):
            found += [
                dataclasses.replace(claim, text=reader.instances.spelled(claim.text, binding))
                for binding, claim in reader.expanded(_claim(reader, statement))
            ]
    return tuple(found)


def _claim(reader: Reader, statement: Statement) -> Claim:
    written = reader.script.source.text[statement.offset :][: len(statement.text)]
    text = " ".join("".join(c if kept != " " else " " for c, kept in zip(written, statement.text, strict=True)).split())
    allowed: dict[str, Any] = {"operators": ("costate",), "extra_names": ("R0",)}
    stability = re.match(_STABILITY, statement.text)
    optimal = re.match(r"\s*optimal\s+(?=\w)", statement.text)
    prefix = stability or optimal
    rest = statement.after(prefix.end() if prefix else 0)
    with reader.reading(rest):
        if stability:
            condition = reader.expression(parse_as("condition", rest.text).children[0], condition=True, **allowed)
            if stability[2] == "global":
                return Claim(text, "global_stability", condition, stability[1].replace("_", "-"), line=statement.line)
            kind: ClaimKind = "endemic_stability" if stability[1] == "endemic" else "stability"
            return Claim(text, kind, condition, line=statement.line)
        left, prime, right = parse_as("claim", rest.text).children
        return Claim(
            text,
            **_subject(reader, left, bool(prime), bool(optimal)),
            right=reader.expression(right, **allowed),
            optimal=bool(optimal),
            last_digit=last_digit(rest.text.partition("=")[2]),
            line=statement.line,
        )
    return Claim(text, "r0", Expr("name", (), "R0"))  # the fault is reported, and this is never used


def _subject(reader: Reader, left: Tree, primed: bool, optimal: bool) -> dict[str, Any]:
    if left.data not in ("name", "call") or len(left.children) > 2:
        raise Mistake(say("this is not a claim that can be checked"), hint=_CLAIM_FORMS)
    token, *arguments = left.children
    word = latin_name(token)
    named = arguments[0].children[0] if arguments and arguments[0].data == "name" else None
    if primed and word == "costate" and named:
        return {"kind": "costate", "subject": reader.declared(named, "compartment")}
    if not primed and optimal and word == "objective" and not arguments:
        return {"kind": "objective"}
    if not primed and optimal and (not arguments or named == "t"):
        return {"kind": "control_law", "subject": reader.declared(token, "control")}
    if not primed and word in ("R0", "R_0") and not arguments:
        return {"kind": "r0"}
    if not primed and not optimal and named and word in ("disease_free", "endemic", "sensitivity"):
        kinds = ("parameter", "control") if word == "sensitivity" else ("compartment", "definition")
        return {"kind": word, "subject": reader.declared(named, *kinds)}
    if (
        not primed
        and arguments
        and not named
        and not (time := reader.single(reader.expression(arguments[0], constant=True))).names
    ):
        subject = reader.declared(token, "compartment", "definition", "control")
        return {"kind": "state", "subject": subject, "time": float(evaluate(time, {}))}
    hint = did_you_mean(word, ("R0", "disease_free", "endemic", "sensitivity")) if not primed else ""
    raise Mistake(say("this is not a claim that can be checked"), hint=hint or _CLAIM_FORMS)
