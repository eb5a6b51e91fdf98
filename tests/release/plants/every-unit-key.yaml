# Every key of the units form, of crews and of economics.
format: 1
name: Every unit key
description: Free text.
source: Made up.
time_unit: hour
parameters: {life: 2 * half_life, half_life: 500 h}
crews:
  fitters: {size: 1, discipline: fifo}
subsystems:
  pumps:
    units: 3
    running: 2
    needed: 1
    capacity: 50%
    mtbf: life
    mttr: 20
    standby: warm
    standby_failure_rate: 1e-4
    start_failure: 2%
    common_cause: 0.05
    crews: fitters
    priority: 2
    spares: {stock: 1, lead_time: 50 h}
  fans:
    units:
      main: {failure_rate: 0.002, repair_rate: 0.1, priority: 1}
      spare: {time_to_failure: 300, time_to_repair: 12, capacity: 70%, standby_failure_rate: 2e-4}
    running: 1
    crews: fitters
    maintenance: {rate: 1/month, duration: 6 h, success: 95%, capacity: 40%}
    while_down: continue
while_down: repair
initial: {pumps: 1, fans: [spare]}
measures:
  pumps_out: pumps.failed
  short: plant.up and plant.capacity < 1 and pumps.running >= 1
economics: {revenue: 900/h, downtime_cost: 300, busy_cost: 40, fixed_cost: 25, visit_cost: 100}
scenarios:
  by urgency: {crews.fitters.discipline: preemptive}
  no interruption: [crews.fitters.discipline=nonpreemptive]
  hot: fans.units.main.failure_rate=0.004
require:
  - availability >= 0.9
  - reliability(1 d) >= 0.5
  - unavailability <= 900 h/year
