"""The base class of margins that transform another margin."""

from collections.abc import Hashable, Iterable
from typing import ClassVar, Self

from numpy.typing import ArrayLike

from ssrjax._errors import InputError
from ssrjax._family import Family
from ssrjax._numerics.domain import Domain
from ssrjax._numerics.types import Array, Numeric
from ssrjax.margins._base import Margin


class Wrapper(Margin):
    """A transformed margin. Its parameters are the wrapped margin's, followed by its own.

    Given a class in place of a distribution, as in `Inverse(Weibull)`, a wrapper names a family to
    fit and has no parameter values.
    """

    _own: ClassVar[dict[str, Domain]] = {}
    margin: Margin  # A template, if `names_family`.
    names_family = False

    def __init__(self, margin: Margin | type[Margin], **own: ArrayLike | None) -> None:
        title = type(self).__name__
        is_class = isinstance(margin, type)
        if isinstance(margin, type) and issubclass(margin, Margin) and margin is not Margin:
            margin = margin.family_template()
        if not isinstance(margin, Margin):
            raise InputError(
                f"{title} needs a margin, not {margin!r}.",
                "Give one such as ssr.margins.Weibull(2, 1), or its class for a family to fit.",
            )
        is_family = is_class or (isinstance(margin, Wrapper) and margin.names_family)
        vars(self).update(margin=margin, names_family=is_family)
        for name, value in own.items():
            if (value is None) != is_family:
                raise InputError(
                    f"{title} takes a {name} with one distribution, and none with a family.",
                    f"Write {title}(Weibull(2, 1), {name}=3), or {title}(Weibull) to fit it.",
                )
            domain = self._own[name]
            vars(self)[name] = 0.0 if is_family else self.checked_value(name, value, domain)
        self.check_margin()

    @classmethod
    def family_template(cls) -> Self:
        raise InputError(
            f"{cls.__name__} alone is not a family.",
            f'Say what it wraps, as in "{cls.family_name()}_weibull" or {cls.__name__}(Weibull).',
        )

    @classmethod
    def template_around(cls, margin: Margin) -> Self:
        """The template of this wrapper's family, given the template of the margin to wrap."""
        wrapper = cls._unflatten(None, [margin, *[0.0] * len(cls._own)])
        wrapper.check_margin()
        return wrapper

    def check_margin(self) -> None:
        """Raise `InputError` if the wrapper makes no sense around this margin."""
        for name in self._own.keys() & self.margin.parameters.keys():
            raise InputError(
                f"{self.margin.name} has a {name} already, so {type(self).__name__} adds nothing.",
                f"Use {self.margin.name} itself.",
            )

    def is_redundant(self) -> bool:
        """Whether wrapping gives back the same family, as the inverse of a lognormal does."""
        raise NotImplementedError

    @property
    def parameters(self) -> dict[str, Domain]:  # type: ignore[override]
        """The domains of the parameters by name."""
        return self.margin.parameters | self._own

    @property
    def name(self) -> str:
        """The family's name as `fit` takes it, such as "inverse_weibull"."""
        return f"{self.family_name()}_{self.margin.name}"

    @property
    def innermost(self) -> Family:
        return self.margin.innermost

    @property
    def field_domains(self) -> dict[str, Domain]:
        return self.margin.field_domains | self._own

    def field_name(self, name: str) -> str:  # type: ignore[override]
        return self.margin.field_name(name)

    def with_params(self, *values: ArrayLike, **named: ArrayLike) -> Self:
        given = dict(zip(self.parameters, values, strict=False)) | named
        if len(given) < len(values) + len(named) or not set(self._own) <= set(given):
            raise InputError(
                f"{self.name} takes each of its parameters once.",
                f"Give {', '.join(self.parameters)}.",
            )
        own = {name: given.pop(name) for name in self._own}
        return type(self)(self.margin.with_params(**given), **own)

    def check_parameters(self) -> None:
        self.margin.check_parameters()

    def has_infinite_information(self) -> dict[str, Array | bool]:
        return self.margin.has_infinite_information()

    def nearby_limit(self) -> str | None:
        limit = self.margin.nearby_limit()
        return limit and f"{self.family_name()}_{limit}"

    def __getattr__(self, name: str) -> Numeric:
        # Unpickling asks for attributes before there is a margin.
        if "margin" in vars(self) and name in self.margin.parameters | self.margin.field_domains:
            return getattr(self._member(), name)
        raise AttributeError(f"{type(self).__name__} has no attribute {name!r}")

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Wrapper) and (self.names_family or other.names_family):
            return type(self) is type(other) and vars(self) == vars(other)
        return not self.names_family and super().__eq__(other)

    def __hash__(self) -> int:
        return hash((type(self), self.margin))

    def __repr__(self) -> str:
        if self.names_family:
            inner = self.margin if isinstance(self.margin, Wrapper) else type(self.margin).__name__
            return f"{type(self).__name__}({inner})"
        own = {name: vars(self)[name] for name in self._own}
        shown = (f", {k}={v:.6g}" if isinstance(v, float) else f", {k}={v}" for k, v in own.items())
        return f"{type(self).__name__}({self.margin!r}{''.join(shown)})"

    def _member(self) -> Margin:
        if self.names_family:
            raise InputError(
                f"{self!r} is a family to fit, and has no parameter values.",
                "For one distribution, wrap one such as Weibull(2, 1).",
            )
        return self.margin

    def _flatten(self) -> tuple[list[object], Hashable]:
        return [self._member(), *(vars(self)[name] for name in self._own)], None

    @classmethod
    def _unflatten(cls, _: Hashable, leaves: Iterable[object]) -> Self:
        member = object.__new__(cls)
        vars(member).update(zip(("margin", *cls._own), leaves, strict=True))
        return member
