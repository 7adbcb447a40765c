"""Every numerical tolerance, with its reason. `CHECKED` applies in the user's own units,
and the others to the scaled model."""

# --- Feasibility

ROW = 1e-7
"""A row may be missed by this, relative to its continuous terms: HiGHS's default."""

FLOAT_ROW = 1e-9
"""The same where a point lies just beyond a ceiling. A side this near a whole step is on it."""

OF_A_STEP = 0.01
"""The most of an integer row's step that is ever put down to the rounding of its side."""

INTEGRALITY = 1e-6
"""HiGHS's default. Tighter values have caused wrong optima, so answers are repaired instead."""

TIGHT_INTEGRALITY = 1e-9
"""The last resort, when continuous columns used up the default. HiGHS accepts little less."""

SMALLEST_ENTRY = 1e-12
"""HiGHS drops matrix entries below a threshold, and this is the lowest that it allows."""

INFINITE_BOUND = 1e20
"""Bounds from here on are infinite, as in HiGHS and by the custom of MPS files."""

CHECKED = 1e-6
"""What the check of a result allows a continuous value, relatively: ten times `ROW`."""

# --- Optimality

SIMPLEX = 1e-9
"""Primal and dual feasibility of an LP. The default of 1e-7 hides shallow vertices."""

INTEGRAL_GAP = 0.5
"""The absolute gap for a cost that takes whole values: any gap below 1 proves the optimum."""

FLOAT_GAP = 1e-7
"""The absolute gap for any other cost, relative to its largest coefficient."""

MIXED_GAP = 5e-6
"""The same in a model with continuous columns, which HiGHS may move by `INTEGRALITY`."""

VERTEX = 1e-9
"""A vertex must stand out from its neighbours' chord by this share of the front's range."""

CURVE = 1e-10
"""Cuts have met a norm once they are this near it, relatively. Its minimiser is then known to
about the square root of that."""

IMPROVEMENT = 1e-6
"""Without steps, a point is beaten only by a gain of this share of an objective's terms."""

SAME_VALUE = 1e-14
"""The relative rounding error of a short formula on the user's numbers."""

NOISE = 1e-12
"""Two computed values that differ by less than this share of their terms are the same."""

# --- Linear and mixed-integer fronts

ON_FACET = 1e-10
"""A point this near a facet, as a share of the front's range, lies on it."""

WALK_ON_WALL = 1e-11
"""Weights this near a wall of a basis's region lie on it. Costs are scaled to a typical 1."""

WALK_TIE = 1e-10
"""Walls this near each other are crossed together. It must exceed `WALK_ON_WALL`."""

WALK_BOUND = 1e-10
"""A variable this near a bound, relatively, is at it."""

WALK_PIVOT = 1e-9
"""A smaller entry of a tableau counts as zero."""

SEGMENT = 5e-7
"""A mixed-integer front is proved to this share of its range, which stands in for a strict
inequality at its open ends. HiGHS resolves little less."""

# --- Convex and nonlinear models

CONVEX = 1e-10
"""A matrix with a unit diagonal may have eigenvalues this far below zero, from rounding."""

CONIC = 1e-9
"""The residuals that Clarabel is asked for. Its gap is a hundredth of that."""

CONIC_AT_WORST = 1e-7
"""The residuals and gap that it must have reached, if it stalls. Anything worse is a failure."""

LOCAL = 1e-12
"""SLSQP's precision. Near an optimum, the decision is right to about its square root."""

OTHER_SOLVER = 1e-6
"""How accurate a solver that the user names is taken to be, when it reports an optimum."""

TIE_WEIGHT = 1e-5
"""A later stage's weight beside the earlier ones. It moves a smooth optimum by about as much."""

HELD = 1e-7
"""An earlier stage may lose this share of its terms to a later one."""

SAME_POINT = 1e-6
"""Answers of these solvers that differ by less than this share of their size are one point."""

# --- Data envelopment

ENVELOPE = 1e-10
"""Primal and dual feasibility, with each unit scaled to its own size. HiGHS accepts no less."""

TIED = 1e-8
"""A smaller step, slack or reduced cost, as a share of the unit's size, is zero."""

WELL_CONDITIONED = 1e5
"""A basis whose inverse has larger entries could be wrong by more than `ENVELOPE`."""

# --- Steps

ROUNDING = 2e-15
"""A coefficient this close to a multiple of a step, relatively, is that multiple: a few ulps."""

LARGEST_DENOMINATOR = 10**6
"""Beyond this, arbitrary floats start to pass for fractions within `ROUNDING`."""

MOST_STEPS = 10**9
"""A step is usable if no coefficient holds more of them than this."""

RESOLUTION = 2.0**-23
"""The resolution of an objective without a step, as a share of its largest coefficient."""

CONTINUOUS_RESOLUTION = 2.0**-17
"""The same with continuous columns, which HiGHS may move by `INTEGRALITY`."""

MOST_CURVED_STEPS = 10**6
"""In a model with quadratics or cones, an objective is counted in its steps only if its terms hold
no more of them. SCIP meets a row to `ROW` of its terms."""

CURVED_RESOLUTION = 2.0**-16
"""Any other such objective is resolved to this share of its terms: ten times `OTHER_SOLVER`."""

ILL_CONDITIONED = 2.0**13
"""With coefficients of this many steps or more, HiGHS now and then proves a wrong optimum."""

LARGEST_INTEGER = 2.0**52
"""Floats hold every integer up to here."""

LARGEST_ENTRY = 2.0**46
"""HiGHS refuses matrix entries from 1e15 on."""

LARGEST_MERGED_COST = 1e7
"""Stages are merged into one cost for HiGHS only while its coefficients stay below this."""

LARGEST_MERGED_VALUE = 1e12
"""The same for the values of a merged cost, which must be exact to far less than 1."""

UNIT_GAP = 0.25
"""The gap of an integer solve whose cost is counted so that the least gain that matters is 1. It
must stay well below that."""

ZERO_RATE = 1e-12
"""On a parametric path, a rate of change below this share of the largest is rounding."""

SINGULAR = 1e-11
"""A smaller pivot, as a share of its terms, is rounding. The KKT system is then singular."""
