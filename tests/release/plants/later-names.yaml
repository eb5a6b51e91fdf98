# Names that were free at the release, though later releases give them a meaning.
parameters: {pfd: 0.001, modes: 2, buffer: 10, types: 1}
subsystems:
  shutdowns: {failure_rate: pfd * modes, mttr: buffer * types}
  network: {mttf: 900, mttr: 5}
structure: {series: [shutdowns, network]}
measures:
  cost: 100 * shutdowns.failed
  mean_production: plant.capacity / 2
  mean_unavailability: network.failed
require: cost < 5
