"""What each slider moves: one parameter or control, or all the members of a large family."""

from dataclasses import dataclass

from wabah._base.spelling import member_name
from wabah._model.groups import by_family
from wabah._model.study import Model

_MOST_MEMBERS = 4


@dataclass(frozen=True)
class Slider:
    name: str
    members: dict[str, float]
    """With their written values."""

    @property
    def is_factor(self) -> bool:
        """Members that differ are multiplied by the setting. Otherwise they take it."""
        return len(set(self.members.values())) > 1

    @property
    def first(self) -> str:
        return next(iter(self.members))

    @property
    def written(self) -> float:
        return 1.0 if self.is_factor else self.members[self.first]

    def changes(self, setting: float) -> dict[str, float]:
        return {key: setting * value if self.is_factor else setting for key, value in self.members.items()}

    def as_change(self, model: Model, setting: float) -> str:
        """For a line of [scenarios]."""
        subject = member_name(self.name, model.groups.families.get(self.name, ()))
        return f"{subject} = {setting:.10g}" + f"*{subject}" * self.is_factor


def sliders_of(model: Model) -> dict[str, Slider]:
    return model.once(_sliders_of)


def _sliders_of(model: Model) -> dict[str, Slider]:
    found = {}
    for family, members in by_family(model.constants).items():
        for name, own in {family: members}.items() if len(members) > _MOST_MEMBERS else ((m, [m]) for m in members):
            found[name] = Slider(name, {key: model.values[key] for key in own})
    return found
