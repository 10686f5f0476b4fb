"""Links to an earlier comparison of another artefact by a ratio, as EUROMET.EM.M-K1 was to CCEM.M-K1."""

import math
from collections.abc import Iterator, Mapping

import numpy as np
from numpy.polynomial import Polynomial

from metrobench.arrays import FloatArray
from metrobench.comparison.consistency import SIGNIFICANCE, least_squares, p_value
from metrobench.comparison.equivalence_set import EquivalenceSet, equivalences
from metrobench.comparison.names import frequency_in
from metrobench.comparison.outcome import Equivalence, K, Linkage
from metrobench.comparison.settings import Conventions
from metrobench.flags import Flag
from metrobench.inputs.keys import ConfigError

Linked = tuple[Linkage, list[Equivalence]]


def link_by_ratio(
    ours: EquivalenceSet, theirs: EquivalenceSet, linking: list[str], conventions: Conventions
) -> Linked | None:
    """Links one point. Returns None if no linking lab has a result in both comparisons."""
    labs = [lab for lab in linking if lab in ours.labs and lab in theirs.labs]
    if not labs:
        return None
    (x, r), (y, s) = _of_labs(ours, labs), _of_labs(theirs, labs)
    ratios = y / x
    if conventions.ratio_link == "deviations":
        weights = (1 / r + 1 / s) / np.sum(1 / r + 1 / s)
        ratio = float(weights @ ratios)
        apart = [
            np.average(values, weights=u**-2) / each.ref - 1
            for values, u, each in ((x, r, ours), (y, s, theirs))
        ]
        u_ratio = math.hypot(*apart, *(weights * (ratios / ratio - 1)))
        return _transferred(ours, theirs, labs, ratio, u_ratio, conventions.en_limit)

    at, earlier_at = [ours.labs.index(lab) for lab in labs], [theirs.labs.index(lab) for lab in labs]
    weights = least_squares(ratios, np.diag(r**2 + s**2))[0]
    ratio = float(weights @ ratios)
    steps = np.eye(len(ours.labs))
    steps[:, at] -= weights
    variances = ratio**2 * np.einsum("ij,jk,ik->i", steps, ours.covariance, steps)
    variances += weights @ theirs.covariance[np.ix_(earlier_at, earlier_at)] @ weights
    u_ratio = math.sqrt(weights**2 @ (r**2 + s**2))
    return _transferred(ours, theirs, labs, ratio, u_ratio, conventions.en_limit, variances)


def ratio_flags(ours: EquivalenceSet, theirs: EquivalenceSet, linking: list[str]) -> Iterator[Flag]:
    labs = [lab for lab in linking if lab in ours.labs and lab in theirs.labs]
    if len(labs) > 1:
        (x, r), (y, s) = _of_labs(ours, labs), _of_labs(theirs, labs)
        chi2 = least_squares(y / x, np.diag((y / x) ** 2 * (r**2 + s**2)))[1]
        if p_value(chi2, len(labs) - 1) < SIGNIFICANCE:
            note = (
                f"{ours.point or 'The link'}: the linking labs disagree on the ratio, with χ² = {chi2:.3g}."
            )
            yield Flag("link-inconsistent", note)


def link_responses(
    ours: list[EquivalenceSet],
    theirs: Mapping[float, EquivalenceSet],
    linking: list[str],
    degree: int,
    en_limit: float,
) -> Iterator[Linked]:
    """Links a frequency response, with one polynomial for the ratios and one for their uncertainties."""
    rows, labs = [], dict[str, None]()
    for at_point in ours:
        hertz = frequency_in(at_point.point) or 0.0
        if hertz not in theirs:
            continue
        both = [lab for lab in linking if lab in at_point.labs and lab in theirs[hertz].labs]
        if both:
            (x, r), (y, s) = _of_labs(at_point, both), _of_labs(theirs[hertz], both)
            rows += [(hertz, ratio, variance) for ratio, variance in zip(y / x, r**2 + s**2, strict=True)]
            labs |= dict.fromkeys(both)
    if len({hertz for hertz, _, _ in rows}) <= max(degree, 1):
        raise ConfigError(
            f"needs the linking labs at {max(degree, 1) + 1} frequencies in both. Lower it", "link", "degree"
        )
    f, ratios, variances = np.array(rows).T
    fit = Polynomial.fit(f, ratios, degree)
    uncertainties = np.sqrt((ratios / fit(f) - 1) ** 2 + variances)
    u_fit = Polynomial.fit(f, uncertainties, degree)
    for at_point in ours:
        hertz = frequency_in(at_point.point) or 0.0
        if f.min() <= hertz <= f.max():  # it is never extrapolated
            u_ratio = max(float(u_fit(hertz)), float(uncertainties.min()))  # a polynomial can dip to zero
            yield _transferred(at_point, theirs.get(hertz), list(labs), float(fit(hertz)), u_ratio, en_limit)


def _of_labs(at_point: EquivalenceSet, labs: list[str]) -> tuple[FloatArray, FloatArray]:
    """Returns the labs' values and their relative standard uncertainties."""
    at = [at_point.labs.index(lab) for lab in labs]
    values = at_point.ref + at_point.deviations[at]
    if not (values.all() and at_point.ref):
        raise ConfigError(
            f"a result at {at_point.point} is zero, and has no ratio. Link by offset", "link", "by"
        )
    return values, at_point.u_own[at] / np.abs(values)


def _transferred(
    ours: EquivalenceSet,
    theirs: EquivalenceSet | None,
    labs: list[str],
    ratio: float,
    u_ratio: float,
    en_limit: float,
    variances: FloatArray | None = None,
) -> Linked:
    """Applies the ratio, whose relative standard uncertainty is `u_ratio`.

    Without `variances`, the result, the ratio and the earlier reference value are taken as independent.
    """
    values, unit = ratio * (ours.ref + ours.deviations), theirs.unit if theirs else ours.unit
    earlier = theirs.rows(en_limit) if theirs else []
    transferred = dict(zip(ours.labs, values.tolist(), strict=True))
    linkage = Linkage(ours.point, "ratio", unit, ratio, K * u_ratio * abs(ratio), labs, earlier, transferred)
    if theirs is None:
        return linkage, []
    if variances is None:
        variances = (ratio * ours.u_own) ** 2 + (values * u_ratio) ** 2 + theirs.u_ref**2
    return linkage, equivalences(ours.point, unit, ours.labs, values - theirs.ref, variances, en_limit)
