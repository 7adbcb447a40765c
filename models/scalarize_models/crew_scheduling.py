"""Crews for a day's flights, cheap and yet robust to delay (after Ehrgott, 2009). Invented data.

A tight bound on delay makes such a model hard. An elastic one is easier, as in
`EpsilonConstraint("cost", {"delay": 60}, penalty=5)`.
"""

import itertools

import pyomo.environ as pyo

TRIPS = [
    (360, 510), (375, 570), (420, 600), (545, 700), (610, 790),
    (660, 820), (740, 900), (830, 1000), (905, 1080), (950, 1130),
]  # fmt: skip
"""Each leaves the base and is back, at these minutes of the day."""
TURN, SAFE_TURN, LONGEST_DUTY = 30, 100, 660  # minutes
CREW = 300  # the cost of calling a crew in; a minute of duty costs 1


def pairings() -> dict[tuple[int, ...], tuple[int, int]]:
    """Each set of trips that one crew can fly, with its cost and the delay that it may pass on."""
    found = {}
    for size in 1, 2, 3:
        for trips in itertools.combinations(range(len(TRIPS)), size):
            turns = [TRIPS[b][0] - TRIPS[a][1] for a, b in itertools.pairwise(trips)]
            duty = TRIPS[trips[-1]][1] - TRIPS[trips[0]][0]
            if duty <= LONGEST_DUTY and all(turn >= TURN for turn in turns):
                found[trips] = CREW + duty, sum(max(0, SAFE_TURN - turn) for turn in turns)
    return found


def crew_scheduling() -> pyo.ConcreteModel:
    """Set partitioning: each trip is in exactly one of the pairings chosen."""
    options = {"+".join(map(str, trips)): (trips, *rest) for trips, rest in pairings().items()}
    model = pyo.ConcreteModel()
    model.fly = fly = pyo.Var(list(options), domain=pyo.Binary)
    model.covered = pyo.Constraint(
        range(len(TRIPS)),
        rule=lambda _, trip: sum(fly[p] for p in fly if trip in options[p][0]) == 1,
    )
    model.cost = pyo.Objective(expr=sum(options[p][1] * fly[p] for p in fly))
    model.delay = pyo.Objective(expr=sum(options[p][2] * fly[p] for p in fly))
    return model
