"""Fits in batches, made again as if the batches were one: to name batches must never help."""

from dataclasses import replace

from ssrjax._compilation.kernel import only_where
from ssrjax._inference.fits import Fits
from ssrjax._inference.rules.base import Request
from ssrjax._model.parts import Parts
from ssrjax._model.schemes.batches import batch_counts, with_batches
from ssrjax._model.targets.function import Function
from ssrjax._model.targets.parameter import Parameter
from ssrjax.margins import Batched, Margin
from ssrjax.margins._sloped import Sloped


def limits_bound(fits: Fits, request: Request) -> bool:
    """Whether the interval must cover the pooled fit's, whose parameters mean other things."""
    is_batched = any(batch_counts(fits.problem.data.schemes))
    return is_batched and not (request.robust or isinstance(request.target, Parameter | Function))


def pooled(fits: Fits) -> Fits:
    problem, counts = fits.problem, batch_counts(fits.problem.data.schemes)

    def plain(parts: Parts) -> Parts:
        pairs = zip(parts.margins, counts, strict=True)
        return Parts(tuple(_unbatched(margin) if count else margin for margin, count in pairs))

    def refit() -> Fits:
        own = replace(problem, parts=plain(problem.parts), data=problem.data.pooled)
        samples = tuple(replace(s, scheme=with_batches(s.scheme, None)) for s in fits.samples)
        found = own.estimator.fit(plain(fits.parts), samples, warm=True).parts
        return Fits(only_where(~fits.failed, found), own, samples, fits.seeds, fits.check)

    return fits.memo.of("pooled", refit)


def _unbatched(margin: Margin) -> Margin:
    if isinstance(margin, Sloped):
        return margin.around(_unbatched(margin.margin))
    return margin.margin if isinstance(margin, Batched) else margin
