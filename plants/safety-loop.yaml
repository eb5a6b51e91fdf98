# A high-pressure trip: three transmitters, a logic solver and two shutdown valves.
# Shows voting, hidden failures, proof tests, partial stroke tests and common cause.
#
# Only dangerous failures are listed, so "down" means that the trip would not work.
# `unavailability` is then PFDavg. It is one input to a safety case, and certifies no SIL.
#
#   availsim steady safety-loop.yaml --measure unavailability
#   availsim run safety-loop.yaml --t 0:4yr:1mo --measure unavailability --plot pfd.png
#   availsim rank safety-loop.yaml --by mode
name: High-pressure trip
source: Illustrative data, not from a real plant
time_unit: hour
while_down: continue         # nobody stops the process for a failure that nobody knows of

parameters:
  valve_rate: 2000 FIT       # dangerous undetected failures of one valve
  stroke_coverage: 60%       # the share of them that a partial stroke finds

subsystems:
  transmitters:              # two of three must see the pressure
    units: 3
    needed: 2
    mttr: 8 h
    modes:
      detected: {failure_rate: 900 FIT, common_cause: 2%}
      undetected: {failure_rate: 150 FIT, common_cause: 5%, test: 1 year}
  logic_solver:              # either of two channels can trip
    units: 2
    needed: 1
    mttr: 8 h
    modes:
      detected: {failure_rate: 1500 FIT, common_cause: 1%}
      undetected: {failure_rate: 20 FIT, common_cause: 2%, test: 4 years}
  valves:                    # in the same line, so either can shut it
    units: 2
    needed: 1
    mttr: 24 h
    common_cause: 5%
    modes:
      sticks: {failure_rate: stroke_coverage * valve_rate, test: 3 months}
      leaks: {failure_rate: (1 - stroke_coverage) * valve_rate, test: 2 years}

scenarios:
  no partial stroke: {stroke_coverage: 0}
  yearly valve test: {valves.modes.leaks.test: 1 year}

require:
  - unavailability < 1e-2    # the upper end of the SIL 2 band for PFDavg
