parameters: {not_read: 1}
subsystems:
  pump: {mttf: 100, mttr: 10}
require: availability >= 0.99
