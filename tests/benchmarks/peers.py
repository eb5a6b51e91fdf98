"""The other tools, each as a process of its own that prints its answer. Run by `run.py`."""

import json
import sys


def storm(path, formula):
    import stormpy

    program = stormpy.parse_prism_program(path, prism_compatibility=True)
    properties = stormpy.parse_properties(formula, program)
    model = stormpy.build_model(program, properties)
    return stormpy.model_checking(model, properties[0]).get_value(model.initial_states[0])


def repyability(trains, horizon, runs, crews=0):
    """The mean availability of two trains in parallel, each of `trains` ageing units in series."""
    import math

    import surpyval
    from repyability import RepairableRBD

    sigma = math.sqrt(math.log(1.25))
    edges, components = [], {}
    for train in "ab":
        names = [f"{train}{k}" for k in range(int(trains))]
        edges += zip(["in", *names], [*names, "out"], strict=True)
        for k, name in enumerate(names):
            life = surpyval.Weibull.from_params([500 + 100 * k, 2])
            repair = surpyval.LogNormal.from_params([math.log(24) - sigma**2 / 2, sigma])
            components[name] = {"reliability": life, "repairability": repair}
    plant = RepairableRBD(edges, components, repair_crews=int(crews) or None)
    result = plant.availability(float(horizon), mc_samples=int(runs), seed=1, engine="numba", n_jobs=1)
    return float(result.system_uptime) / (int(runs) * float(horizon))


if __name__ == "__main__":
    print(json.dumps({"storm": storm, "repyability": repyability}[sys.argv[1]](*sys.argv[2:])))
