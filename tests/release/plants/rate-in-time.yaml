# A rate that reads the calendar time.
subsystems:
  pump: {failure_rate: 0.001 * (1 + t / 1000), repair_rate: 0.1}
