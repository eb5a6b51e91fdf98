# Parameters whose names later releases give to measures.
parameters: {cost: 3, mean_production: 0.5}
subsystems:
  pump: {mttf: 900, mttr: cost}
require: [cost <= 3, production >= mean_production]
