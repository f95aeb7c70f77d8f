"""What an unknown name may have been meant to be."""

from collections.abc import Mapping, Sequence

from wabah._base.errors import did_you_mean
from wabah._base.text import say
from wabah._expressions.expression import FUNCTIONS

_OTHER_ALPHABETS = str.maketrans(
    dict(zip("АВСЕНІКМОРЅТХасеіорѕху", "ABCEHIKMOPSTXaceiopsxy", strict=True)) | {"ß": "beta"}
)


def suggest(name: str, known: Mapping[str, str] | Sequence[str]) -> str:
    if (alike := name.translate(_OTHER_ALPHABETS)) != name and alike in known:
        return say("did you mean '{alike}'? This letter only looks like it", alike=alike)
    if name == "e":
        return say("for a power of e, write exp(…)")
    if name in FUNCTIONS:
        return say("write {name}(…)", name=name)
    product, close = as_product(name, known), did_you_mean(name, known)
    # 'Beta' and 'mu_s' are slips of the shift key, even where they could be read as products.
    if product and name.lower() not in (other.lower() for other in known):
        return say("did you mean {product}?", product=product)
    return close or (say("declare it in [parameters] or [definitions]") if known else "")


def as_product(word: str, known: Mapping[str, str] | Sequence[str]) -> str:
    """`betaSI` as beta*S*I, if it is made of declared names."""
    names = {*known, "t"}
    splits: dict[int, list[str]] = {0: []}
    for end in range(1, min(len(word), 80) + 1):
        options = [[*splits[start], word[start:end]] for start in splits if word[start:end] in names]
        if options:
            splits[end] = min(options, key=len)
    factors = splits.get(len(word), [])
    return "*".join(factors) if len(factors) > 1 else ""
