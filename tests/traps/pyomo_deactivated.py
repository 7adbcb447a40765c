"""All objectives are deactivated, as hand-written epsilon-constraint scripts
leave them. One constraint is switched off and must stay off. Components have the
names a toolkit might add. `spare` occurs in one objective and in no constraint.
After a run the model must be unchanged, and a second run must agree."""

import pyomo.environ as pyo

model = pyo.ConcreteModel()
model.Slack = pyo.Var(range(4), domain=pyo.Binary)
model.spare = pyo.Var(domain=pyo.Integers, bounds=(1, 2))
model.unused = pyo.Var(bounds=(0, 1))
x = model.Slack
model.eps = pyo.Constraint(expr=3 * x[0] + 2 * x[1] + 2 * x[2] + 3 * x[3] >= 5)
model.old_rule = pyo.Constraint(expr=x[0] == 0)
model.old_rule.deactivate()
model.cost = pyo.Objective(expr=x[0] + 2 * x[1] + 5 * x[2] + 7 * x[3])
model.risk = pyo.Objective(expr=8 * x[0] + 6 * x[1] + 3 * x[2] + x[3] + 2 * model.spare)
model.cost.deactivate()
model.risk.deactivate()
