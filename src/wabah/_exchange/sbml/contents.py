"""What an SBML model says, as expressions, with everything that a study cannot hold refused together."""

import contextlib
from collections import ChainMap, Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from wabah._base.text import Text, say
from wabah._exchange.naming import Names
from wabah._exchange.sbml.conditions import as_condition, as_number
from wabah._exchange.sbml.document import Inexpressible
from wabah._exchange.sbml.events import Event
from wabah._exchange.sbml.formulas import Formulas, finite
from wabah._exchange.sbml.reactions import Reaction
from wabah._expressions.expression import ONE, ZERO, Expr, name, number

_STUDY_WORDS = ("t", "and", "or", "in")


@dataclass(frozen=True)
class Species:
    size: Expr
    """Of its SBML compartment."""
    is_concentration: bool
    is_reacting: bool
    conversion: Expr


class Contents:
    """Every mapping is keyed by the study's names. `labels` holds all quantities, in the file's order."""

    def __init__(self, model: Any) -> None:
        self._model, self._formulas = model, Formulas(model)
        self._faults: list[str] = []
        self.warnings: list[Text] = []
        self.labels: dict[str, str] = {}
        self.starts: dict[str, Expr] = {}
        self.rules: dict[str, Expr] = {}
        self.rate_rules: dict[str, Expr] = {}
        self.species: dict[str, Species] = {}
        self.reactions: list[Reaction] = []
        self.events: list[Event] = []
        self.event_kinds: dict[str, str] = {}
        """What each thing is that an event sets: "parameter", "species" or "compartment"."""
        self.optional: set[str] = set()
        """Reaction rates and stoichiometries, which need a name only where a formula uses them."""

        reactions = list(model.getListOfReactions())
        references = [r for x in reactions for r in (*x.getListOfReactants(), *x.getListOfProducts()) if r.isSetId()]
        quantities = [*model.getListOfSpecies(), *model.getListOfCompartments(), *model.getListOfParameters()]
        ids = [element.getId() for element in (*quantities, *references, *reactions)]
        self._faults += [f"the id '{key}' is used twice" for key, count in Counter(ids).items() if count > 1]
        self.names = Names(ids, _STUDY_WORDS, any_ascii=True)
        self._scope = {key: name(new) for key, new in self.names.of.items()}
        self._assignable = {element.getId(): element for element in (*quantities, *references)}
        self._assigned = {
            *(rule.getVariable() for rule in model.getListOfRules()),
            *(assignment.getSymbol() for assignment in model.getListOfInitialAssignments()),
            *(a.getVariable() for event in model.getListOfEvents() for a in event.getListOfEventAssignments()),
        }
        self._read_sizes()
        self._read_species()
        self._read_parameters()
        self._read_rules()
        self._read_reactions(reactions)
        self._read_events()
        self._faults += [f"'{key}' has no value" for key in self.labels if not self._faults and self._is_unset(key)]
        if self._faults:
            raise Inexpressible(*self._faults)

    def _is_unset(self, key: str) -> bool:
        return key not in self.starts and key not in self.rules

    @contextlib.contextmanager
    def _reading(self, what: str) -> Iterator[None]:
        try:
            yield
        except Inexpressible as error:
            self._faults.append(f"{what} {error}")

    def _formula(self, holder: Any, scope: Mapping[str, Expr] | None = None) -> Expr:
        return as_number(self._formulas.read(holder.getMath(), scope or self._scope))

    def _meaning(self, key: str) -> Expr:
        if key not in self._assignable:
            raise Inexpressible(f"refers to '{key}', which is not a species, a compartment or a parameter")
        return self._scope[key]

    def _declare(self, element: Any) -> str:
        key, label = self.names.of[element.getId()], element.getName()
        self.labels[key] = "" if label.replace(" ", "_") == key else label
        return key

    def _read_sizes(self) -> None:
        for compartment in self._model.getListOfCompartments():
            key = compartment.getId()
            if key not in self._assigned and (not compartment.isSetSize() or compartment.getSize() == 1):
                self._scope[key] = ONE
                if not compartment.isSetSize() and compartment.getSpatialDimensionsAsDouble() != 0:
                    self.warnings.append(say("The SBML compartment {name} has no size, and is taken as 1.", name=key))
                continue
            key = self._declare(compartment)
            self.labels[key] = f"size of {self.labels[key] or key}"
            with self._reading(f"the compartment '{compartment.getId()}'"):
                if compartment.isSetSize():
                    self.starts[key] = finite(compartment.getSize())

    def _read_species(self) -> None:
        for species in self._model.getListOfSpecies():
            key = self._declare(species)
            with self._reading(f"the species '{species.getId()}'"):
                home = self._model.getCompartment(species.getCompartment())
                if home is None:
                    raise Inexpressible(f"is in '{species.getCompartment()}', which is not a compartment")
                size = self._scope[home.getId()]
                is_amount = species.getHasOnlySubstanceUnits() or home.getSpatialDimensionsAsDouble() == 0
                factor = species.getConversionFactor() or self._model.getConversionFactor()
                is_reacting = not species.getBoundaryCondition() and not species.getConstant()
                self.species[key] = Species(size, not is_amount, is_reacting, self._meaning(factor) if factor else ONE)
                if species.isSetInitialAmount():
                    self.starts[key] = finite(species.getInitialAmount()) / (ONE if is_amount else size)
                elif species.isSetInitialConcentration():
                    self.starts[key] = finite(species.getInitialConcentration()) * (size if is_amount else ONE)

    def _read_parameters(self) -> None:
        for parameter in self._model.getListOfParameters():
            key = self._declare(parameter)
            with self._reading(f"the parameter '{parameter.getId()}'"):
                if parameter.isSetValue() and (parameter.getId() not in self._assigned or _is_finite(parameter)):
                    self.starts[key] = finite(parameter.getValue())

    def _read_rules(self) -> None:
        given: set[str] = set()
        for assignment in self._model.getListOfInitialAssignments():
            with self._reading(f"the initial assignment to '{assignment.getSymbol()}'"):
                key = self._meaning(assignment.getSymbol()).value
                if key in given:
                    raise Inexpressible("is given twice")
                given.add(key)
                self.starts[key] = self._formula(assignment)
        for index, rule in enumerate(self._model.getListOfRules(), 1):
            if rule.isAlgebraic():
                self._faults.append(f"{_title(rule, 'rule', index)} is an algebraic rule, which a study cannot hold")
                continue
            with self._reading(f"the rule for '{rule.getVariable()}'"):
                key = self._meaning(rule.getVariable()).value
                if key in self.rules or key in self.rate_rules or (key in given and not rule.isRate()):
                    raise Inexpressible("is not the only formula for it")
                (self.rate_rules if rule.isRate() else self.rules)[key] = self._formula(rule)
        for index, constraint in enumerate(self._model.getListOfConstraints(), 1):
            self._faults.append(f"{_title(constraint, 'constraint', index)} cannot be enforced by a study; remove it")

    def _read_reactions(self, reactions: list[Any]) -> None:
        laws = [reaction.getKineticLaw() for reaction in reactions if reaction.isSetKineticLaw()]
        uses = Counter(parameter.getId() for law in laws for parameter in _local_parameters(law))
        for reaction in reactions:
            with self._reading(f"the reaction '{reaction.getId()}'"):
                if reaction.isSetFast() and reaction.getFast():
                    raise Inexpressible("is marked fast, which makes it an algebraic condition")
                if not reaction.isSetKineticLaw():
                    raise Inexpressible("has no kinetic law")
                own = {}
                for parameter in _local_parameters(reaction.getKineticLaw()):
                    given = parameter.getId()
                    if not parameter.isSetValue():
                        raise Inexpressible(f"has no value for its parameter '{given}'")
                    is_unique = uses[given] == 1 and self.names.is_free(given)
                    key = self.names.fresh(given if is_unique else f"{given}_{reaction.getId()}")
                    self.labels[key] = f"{given} of {reaction.getName() or reaction.getId()}"
                    own[given], self.starts[key] = name(key), finite(parameter.getValue())
                rate = self._formula(reaction.getKineticLaw(), ChainMap(own, self._scope))
                key = self._declare(reaction)
                self.rules[key] = rate
                self.optional.add(key)
                self.reactions.append(Reaction(rate, self._changes(reaction), reaction.getReversible()))

    def _changes(self, reaction: Any) -> dict[str, Expr]:
        changes: dict[str, Expr] = {}
        for sign, references in ((-1, reaction.getListOfReactants()), (1, reaction.getListOfProducts())):
            for reference in references:
                given, count = reference.getSpecies(), self._stoichiometry(reference)
                if self._model.getSpecies(given) is None:
                    raise Inexpressible(f"refers to '{given}', which is not a species")
                key = self.names.of[given]
                if key in self.species and self.species[key].is_reacting:
                    if self._model.getRuleByVariable(given):
                        raise Inexpressible(f"changes '{given}', which also has a rule")
                    changes[key] = changes.get(key, ZERO) + sign * count
        return changes

    def _stoichiometry(self, reference: Any) -> Expr:
        if reference.isSetStoichiometryMath():
            return self._formula(reference.getStoichiometryMath())
        is_set = reference.getLevel() < 3 or reference.isSetStoichiometry()
        count = finite(reference.getStoichiometry()) / number(reference.getDenominator()) if is_set else None
        if reference.isSetId():
            key = self._declare(reference)
            if count is not None:
                self.starts.setdefault(key, count)
            if reference.getId() in self._assigned:
                return name(key)
            self.optional.add(key)
        if count is None:
            raise Inexpressible(f"has no stoichiometry for '{reference.getSpecies()}'")
        return count

    def _read_events(self) -> None:
        for index, event in enumerate(self._model.getListOfEvents(), 1):
            with self._reading(title := _title(event, "event", index)):
                assignments = {}
                for assignment in event.getListOfEventAssignments():
                    given = assignment.getVariable()
                    key, kind = self._meaning(given).value, self._assignable[given].getElementName()
                    if kind not in ("parameter", "species", "compartment"):
                        raise Inexpressible(f"sets the stoichiometry '{given}'")
                    self.event_kinds[key] = kind
                    if key in self.rules:
                        raise Inexpressible(f"sets '{given}', which also has a rule")
                    assignments[key] = self._formula(assignment)
                if not event.isSetTrigger():
                    raise Inexpressible("has no trigger")
                trigger = event.getTrigger()
                self.events.append(
                    Event(
                        title,
                        as_condition(self._formulas.read(trigger.getMath(), self._scope)),
                        self._formula(event.getDelay()) if event.isSetDelay() else ZERO,
                        assignments,
                        self._formula(event.getPriority()) if event.isSetPriority() else None,
                        trigger.getInitialValue(),
                        trigger.getPersistent(),
                        event.getUseValuesFromTriggerTime(),
                    )
                )


def _is_finite(parameter: Any) -> bool:
    return abs(parameter.getValue()) < float("inf")


def _title(element: Any, kind: str, index: int) -> str:
    given = element.getIdAttribute() or element.getName()
    return f"the {kind} '{given}'" if given else f"{kind} number {index}"


def _local_parameters(law: Any) -> list[Any]:
    return list(law.getListOfLocalParameters() if law.getLevel() > 2 else law.getListOfParameters())
