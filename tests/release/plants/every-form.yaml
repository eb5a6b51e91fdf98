# Stages, written states, the papers' way of counting, and every key of a block.
time_unit: day
subsystems:
  dryer:
    stages:
      - {capacity: 1, mttf: 60, mttr: 1}
      - {capacity: 60%, failure_rate: 0.05, repair_rate: 0.5}
    crews: 1
    priority: 1
    while_down: repair
  kiln:
    states: {good: 1, worn: {capacity: 0.8, busy: true}, broken: 0}
    transitions:
      - {from: good, to: {worn: 90%, broken: 10%}, rate: 0.02}
      - {from: worn, to: good, time: 5, when: dryer.up, repair: true}
      - {from: worn, to: broken, rate: 0.03 if dryer.failed == 0 else 0.06}
      - {from: broken, to: good, time: {exponential: {mean: 3}}}
    while_down: pause
  mills: {units: 2, needed: 1, capacity: 30%, rates_per: subsystem, mttf: 40, mttr: 2}
  press: {units: 2, running: 1, standby: hot, capacity: 70%, mttf: 50, mttr: 4}
  sieve: {units: 2, running: 1, standby: cold, mttf: 20, mttr: 1}
structure:
  series:
    - {parallel: [dryer, kiln], needed: 1}
    - {parallel: [mills, press], needed_capacity: 65%}
    - sieve
initial: {dryer: 1, kiln: worn}
measures: {worn: "kiln.state == 'worn'", flow: dryer.capacity}
require: availability > 0.5
