"""What margins and copulas have in common: named parameters, held as an immutable pytree."""

import re
from collections.abc import Callable, Hashable, Iterable
from functools import cache
from inspect import Parameter, Signature
from typing import ClassVar, Self, cast

import jax
import jax.numpy as jnp
import numpy as np
from numpy.typing import ArrayLike

from ssrjax._compilation.kernel import USER_DEFINED, is_traced
from ssrjax._errors import InputError, unknown_name
from ssrjax._numerics.checks import numbers_in, refuse
from ssrjax._numerics.domain import REAL, Domain
from ssrjax._numerics.types import Array, Numeric

# For each user's family whose formulas have changed in this process, a digest of the latest.
_revisions: dict[type, str] = {}


class Family:
    """A parametric family, such as the Weibull.

    An instance is a "member" of the family: one distribution, with values for the parameters. A
    "template" is an instance with placeholder values, which only identifies the family. The
    "fields" are the parameters as stored, which for some means their logarithms.
    """

    parameters: ClassVar[dict[str, Domain]] = {}
    # Parameters that can underflow, and are therefore held as "log_" + name.
    _held_as_log: ClassVar[tuple[str, ...]] = ()
    # Public methods that a subclass may define as bare formulas. Each definition is renamed to
    # "_formula_" + name, so that the base class's public method still handles precision,
    # broadcasting and the edges of the support, and then calls the formula.
    _formulas: ClassVar[tuple[str, ...]] = ()
    # On the `self` that a formula receives: the names of the formulas that are being evaluated.
    _formulas_running: tuple[str, ...] = ()
    # For each parameter, advice to add to the error when its value lies outside its domain.
    _remedies: ClassVar[dict[str, str]] = {}
    # The public base class, `Margin` or `Copula`. The names defined in that class are public; the
    # names that it inherits are internal.
    _root: ClassVar[type]
    __signature__: ClassVar[Signature | None]

    def __init_subclass__(cls) -> None:
        if Family in cls.__bases__:
            return
        if not hasattr(cls, "_root"):
            cls._root = cls
            return
        if not cls.is_builtin():
            cls._check_definition()
        cls._adopt_formulas()
        cls.__signature__, kind = None, Parameter.POSITIONAL_OR_KEYWORD
        if cls.__init__ is Family.__init__:
            cls.__signature__ = Signature([Parameter(name, kind) for name in cls.parameters])
        jax.tree_util.register_pytree_node(cls, cls._flatten, cls._unflatten)

    @classmethod
    def _check_definition(cls) -> None:
        """Refuse a user's subclass that reuses an internal name or has an invalid domain."""
        taken = {name for name in dir(cls._root) if not name.startswith("__")}
        public = {name for name in vars(cls._root) if name[0] != "_"} | {"name", "params"}
        mixins = [each for each in cls.__mro__ if not issubclass(each, Family)]
        own = {name for each in (cls, *mixins) for name in vars(each)} - public - {"parameters"}
        # Nothing in the library calls `hazard`, and it is a natural name for a rate.
        if clashes := sorted((own | set(cls.parameters) - {"hazard"}) & taken):
            raise InputError(
                f"{cls.__name__} uses the name {clashes[0]!r}, which {cls._root.__name__} needs.",
                "Rename it.",
            )
        for name, domain in cls.parameters.items():
            if not isinstance(domain, Domain):
                raise InputError(
                    f"{cls.__name__}.parameters[{name!r}] is {domain!r}.",
                    "Give it an ssr.Domain, such as ssr.Domain(0) for a positive parameter.",
                )

    @classmethod
    def _adopt_formulas(cls) -> None:
        for name in set(cls._formulas) & set(vars(cls)):
            setattr(cls, f"_formula_{name}", vars(cls)[name])
            delattr(cls, name)

    def _formula(self, name: str) -> Callable[..., Array] | None:
        """The user's formula of this name, if any. It may call the family's public methods."""
        if getattr(type(self), f"_formula_{name}", None) is None:
            return None
        if name in self._formulas_running:
            raise self._circular()
        inside = object.__new__(type(self))
        vars(inside).update(vars(self), _formulas_running=(*self._formulas_running, name))
        return getattr(inside, f"_formula_{name}")

    def _circular(self) -> InputError:
        return InputError(
            f"The {self._formulas_running[0]} of {type(self).__name__} needs its own result.",
            "Write one formula out in full. To build on a parent family, call one of its members "
            "in place of super(), as in Weibull(self.shape, self.scale).logcdf(x).",
        )

    def __init__(self, *values: ArrayLike, **named: ArrayLike) -> None:
        title, names = type(self).__name__, list(self.parameters)
        given = dict(zip(names, values, strict=False)) | named
        for name in named:
            if name not in self.parameters and name not in self.field_domains:
                raise unknown_name(f"parameter of {title}", name, names)
        for name in self._held_as_log:
            if name in given and f"log_{name}" not in given:
                value = self.checked_value(name, given.pop(name), self.parameters[name])
                given[f"log_{name}"] = jnp.log(value) if is_traced(value) else np.log(value)
        if len(values) + len(named) != len(names) or set(given) != set(self.field_domains):
            raise InputError(
                f"{title} takes each of its parameters once.", f"Give {', '.join(names)}."
            )
        for name, domain in self.field_domains.items():
            vars(self)[name] = self.checked_value(name, given[name], domain)
        if not is_traced(self):
            self.check_parameters()

    def checked_value(self, name: str, value: object, domain: Domain) -> Numeric:
        if is_traced(value):
            return cast(Array, value)
        array = numbers_in(f"{type(self).__name__}'s {name}", value)
        outside = ~domain.contains(array)
        if outside.any():
            bad = float(array[outside][0])
            other = None if np.isnan(bad) else self._remedies.get(name)
            raise InputError(
                f"{type(self).__name__}'s {name} must lie in {domain}, not {bad:g}.",
                "Correct the value" + (f". {other}" if other else ", or choose another family."),
            )
        array.flags.writeable = False
        return array if array.ndim else float(array)

    def check_parameters(self) -> None:
        """Raise `InputError` if the values are each in their domain but invalid together."""

    @classmethod
    def is_builtin(cls) -> bool:
        return cls.__module__.startswith("ssrjax.")

    @classmethod
    def family_name(cls) -> str:
        return re.sub(r"(?<=[a-z])(?=[A-Z])", "_", cls.__name__).lower()

    @property
    def name(self) -> str:
        """The family's name in snake case, as `fit` takes it.

        Examples:
            >>> import ssrjax as ssr
            >>> ssr.margins.BurrXII(2, 3, 10).name
            'burr_xii'
        """
        return self.family_name()

    @property
    def params(self) -> dict[str, Numeric]:
        """The parameters' values by name.

        Examples:
            >>> import ssrjax as ssr
            >>> ssr.margins.Weibull(2, 10).params
            {'shape': 2.0, 'scale': 10.0}
        """
        return {name: getattr(self, name) for name in self.parameters}

    @classmethod
    def field_name(cls, name: str) -> str:
        return f"log_{name}" if name in cls._held_as_log else name

    @property
    def field_domains(self) -> dict[str, Domain]:
        """The pytree's leaves, in order, with their domains."""
        return {
            self.field_name(name): REAL if name in self._held_as_log else domain
            for name, domain in self.parameters.items()
        }

    @property
    def field_values(self) -> dict[str, Array]:
        return dict(zip(self.field_domains, jax.tree.leaves(self), strict=True))

    def with_fields(self, **fields: Numeric) -> Self:
        """A copy with some fields replaced. The new values are not checked."""
        return jax.tree.unflatten(
            jax.tree.structure(self), {**self.field_values, **fields}.values()
        )

    def with_params(self, *values: ArrayLike, **named: ArrayLike) -> Self:
        """The member of this family with these parameter values, which are checked."""
        return type(self)(*values, **named)

    @property
    def innermost(self) -> "Family":
        """The underlying margin or copula, with any rotations and wrappers removed."""
        return self

    def nearby_limit(self) -> str | None:
        """The name of the limiting family that this member is close to, if any.

        Used to explain a fit whose parameters diverged: a Lomax with a huge shape, for example, is
        nearly exponential.
        """
        return None

    @classmethod
    def family_template(cls) -> Self:
        """A member with placeholder values, which stands for the family before a fit."""
        return cls._unflatten(None, [0.0] * len(cls.parameters))

    @classmethod
    @cache
    def _layout(cls) -> tuple[tuple[str, ...], str]:
        """The names of the pytree's leaves, and a label for the kernel cache.

        The label is the family's module, or `USER_DEFINED`. The result is cached because every call
        of a kernel needs it.
        """
        label = cls.__module__ if cls.is_builtin() else USER_DEFINED + _revisions.get(cls, "")
        return tuple(map(cls.field_name, cls.parameters)), label

    def _flatten(self) -> tuple[list[object], Hashable]:
        (names, label), held = self._layout(), vars(self)
        # A kernel that a formula calls must know which formulas are running.
        running = self._formulas_running
        return [held[name] for name in names], (label, running) if running else label

    @classmethod
    def _unflatten(cls, label: Hashable, leaves: Iterable[object]) -> Self:
        member = object.__new__(cls)
        vars(member).update(zip(cls._layout()[0], leaves, strict=True))
        if isinstance(label, tuple):
            vars(member)["_formulas_running"] = label[1]
        return member

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"{type(self).__name__} is immutable: make a new one.")

    def __delattr__(self, name: str) -> None:
        self.__setattr__(name, None)

    def __eq__(self, other: object) -> bool:
        mine, theirs = jax.tree.flatten(self), jax.tree.flatten(other)
        return mine[1] == theirs[1] and all(map(np.array_equal, mine[0], theirs[0]))  # type: ignore[operator]

    def __hash__(self) -> int:
        return hash((type(self), *map(float, jax.tree.leaves(self))))

    def __repr__(self) -> str:
        shown = []
        for name, (field, value) in zip(self.parameters, self.field_values.items(), strict=True):
            if isinstance(value, float) and field != name and abs(value) < 700:
                field, value = name, np.exp(value)
            shown.append(f"{field}={value:.6g}" if isinstance(value, float) else f"{field}={value}")
        return f"{type(self).__name__}({', '.join(shown)})"


def revise(family: type[Family], digest: str) -> None:
    """Relabel a user's family, so that no kernel of its earlier formulas serves it again."""
    _revisions[family] = digest
    Family._layout.cache_clear()  # noqa: SLF001


def checked_probability(name: str, p: ArrayLike) -> Array:
    if is_traced(p):
        return cast(Array, p)
    p = numbers_in(name, p)
    refuse(name, p.ravel(), ~((p >= 0) & (p <= 1)), "Pass probabilities, from 0 to 1.")
    return p
