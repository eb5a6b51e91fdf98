# A small offshore wind farm. Is a second boat worth its cost, and should the jack-up wait for two jobs?
# Shows crews that wait for the weather, a vessel that must be called, jobs that need a team, and a shared store.
#
#   availsim compare wind-farm.yaml
#   availsim rank wind-farm.yaml --by wait
name: Wind farm
source: Illustrative data and made-up weather, not from a real site
time_unit: hour
while_down: continue
modes_overlap: true

life: 20 years
design_rate: 40 MW           # the mean output of the twelve turbines, when all work

profiles:
  wave: {step: 1 d, file: wind-farm-weather.csv, column: made-up wave height, repeats: true}

crews:
  technicians: {size: 4, discipline: fifo, hours: Mon-Sun 07:00-19:00}
  boats: {size: 1, discipline: fifo, when: wave < 1.5, cost: 2500/d}
  jack-up:
    size: 1
    discipline: fifo
    mobilisation: {lognormal: {mean: 45 d, sd: 15 d}}
    call_out_cost: 500000
    cost: 100000/d
    when: wave < 2

stores:
  gearboxes: {stock: 1, lead_time: 4 months, part_cost: 600000, holding_cost: 30000/year}

subsystems:
  turbines:
    units: 12
    needed: 1
    capacity: 1 / 12
    modes:
      reset: {failure_rate: 6/year, mttr: 3 h, crews: {technicians: 2, boats: 1}}
      minor repair: {failure_rate: 3/year, mttr: 8 h, failure_cost: 1500, crews: {technicians: 2, boats: 1}}
      major repair: {failure_rate: 0.3/year, mttr: 24 h, failure_cost: 40000, crews: {technicians: 4, boats: 1}}
      gearbox:
        time_to_failure: {weibull: {shape: 2, mean: 20 years}}
        mttr: 50 h
        spares: gearboxes
        crews: {technicians: 4, jack-up: 1}

economics: {revenue: 90 per MWh, discount_rate: 7%}

scenarios:
  second boat: {crews.boats.size: 2, crews.boats.cost: 5000/d}
  campaigns: {crews.jack-up.call_at: 2}
