"""Runs an Optuna sampler, in its own environment, on one of `dear_problems`. Prints JSON."""

import json
import sys
import time
import warnings

import optuna
import torch
from dear_problems import CASES


def suggested(trial, name, kind):
    if isinstance(kind, tuple):
        return trial.suggest_float(name, *kind)
    if isinstance(kind, range):
        return trial.suggest_int(name, kind[0], kind[-1], step=kind.step)
    return trial.suggest_categorical(name, kind)


def main(name, sampler, seed, evaluations):
    space, function = CASES[name]
    middle = {key: kind[0] for key, kind in space.items()}
    objectives, limits = function(**middle)
    rows, seconds = [], []

    def objective(trial):
        values, excess = function(**{key: suggested(trial, key, space[key]) for key in space})
        trial.set_user_attr("excess", list(map(float, excess)))
        rows.append([*map(float, values), float(max([0, *excess]))])
        seconds.append(time.process_time() - began)
        return rows[-1][:-1]

    constraints = (lambda trial: trial.user_attrs["excess"]) if len(limits) else None
    made = getattr(optuna.samplers, sampler)(seed=int(seed), constraints_func=constraints)
    study = optuna.create_study(directions=["minimize"] * len(objectives), sampler=made)
    began = time.process_time()
    study.optimize(objective, n_trials=int(evaluations))
    print(json.dumps({"rows": rows, "seconds": seconds, "version": optuna.__version__}))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    torch.set_num_threads(1)
    main(*sys.argv[1:])
