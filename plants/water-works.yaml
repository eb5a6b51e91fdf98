# A water works with a reservoir, from an equipment list and a log of work orders.
# Shows `equipment`, `types`, `uncertain` and a buffer. The types and their uncertainty are from:
#
#   availsim fit water-works-log.csv --from 2020-01-01 --until 2025-01-01 --format yaml
#
# water-works-export.csv has the same work orders as a maintenance system writes them, and water-works-register.csv
# has the types of their tags.
#
#   availsim steady water-works.yaml
#   availsim uncertainty water-works.yaml
#   availsim uncertainty water-works.yaml --scenario 'second transformer'
name: Water works
source: Illustrative data and a made-up log, not from a real plant
time_unit: hour

equipment: water-works.csv

types:
  transformer: {mttf: 43710 h, mttr: 140 h}     # from one failure
  pump: {mttf: 5678 h, mttr: 40.51 h}
  dosing pump: {mttf: 5838 h, mttr: 8.45 h}
  uv reactor: {time_to_failure: {gamma: {mean: 2673 h, shape: 6.883}}, mttr: 4.844 h}

# The town has water while the works runs or the reservoir lasts.
structure:
  series: [TX-001, P-101, DP-201, CL-301, F-401, UV-501]
  buffer: {lasts: 18 h, refills_in: 3 d}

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
  larger reservoir: {structure.buffer.lasts: 36 h, structure.buffer.refills_in: 6 d}
