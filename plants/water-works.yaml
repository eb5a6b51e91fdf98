# A water works from an equipment list and a log of work orders, against a town's daily demand. What should be bought?
# Shows `equipment`, `types`, `uncertain`, a reservoir and pumps that take turns. The types are from:
#
#   availsim fit water-works-log.csv --from 2020-01-01 --until 2025-01-01 --format yaml
#
# water-works-export.csv has the same work orders as a maintenance system writes them, and water-works-register.csv
# has the types of their tags.
#
#   availsim compare water-works.yaml --measure shortfall --precision 10%
#   availsim report water-works.yaml --precision 5% --output water-works.html
name: Water works
source: Illustrative data and a made-up log, not from a real plant
time_unit: hour

equipment: water-works.csv

types:
  transformer: {mttf: 43710 h, mttr: 140 h}     # from one failure
  pump: {mttf: 5678 h, mttr: 40.51 h}
  dosing pump: {mttf: 5838 h, mttr: 8.45 h}
  uv reactor: {time_to_failure: {gamma: {mean: 2673 h, shape: 6.883}}, mttr: 4.844 h}

design_rate: 1000 m3/h       # of the works
profiles:
  town: {step: [7 h, 12 h, 5 h], values: [40%, 115%, 60%], repeats: true}    # night, day and evening
demand: town

subsystems:                  # beside those of the list
  high lift pumps: {type: pump, units: 3, running: 2, needed: 1, capacity: 600 m3/h, start_failure: 2%, rotate: 1 week}

# The reservoir fills at night, and serves the part of the day's demand that the works can't.
blocks:
  works: {series: [TX-001, P-101, DP-201, CL-301, F-401, UV-501]}
  reservoir: {tank: {holds: 15000 m3}}
structure: {series: [works, reservoir, high lift pumps]}

while_down: continue

uncertain:
  types.transformer.failure_rate: {gamma: {shape: 1.5, mean: 1.5 / (43710 h)}}
  types.transformer.repair_rate: {gamma: {shape: 1, mean: 1 / (140 h)}}
  types.pump.failure_rate: {gamma: {shape: 23.5, mean: 23.5 / (130600 h)}}
  types.pump.repair_rate: {gamma: {shape: 23, mean: 23 / (931.8 h)}}
  types.dosing pump.failure_rate: {gamma: {shape: 15.5, mean: 15.5 / (87570 h)}}
  types.dosing pump.repair_rate: {gamma: {shape: 15, mean: 15 / (126.8 h)}}
  types.uv reactor.time_to_failure.gamma.mean: {lognormal: {median: 2695 h, error_factor: 1.191}}
  types.uv reactor.repair_rate: {gamma: {shape: 16, mean: 16 / (77.5 h)}}

scenarios:
  second transformer: {TX-001.configuration: 1oo2}
  larger reservoir: {blocks.reservoir.tank.holds: 30000 m3}
