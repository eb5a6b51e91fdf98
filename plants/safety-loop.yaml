# A high-pressure trip: three transmitters, a logic solver and two shutdown valves.
# Does it meet SIL 2, and how often does it trip?
#
#   availsim check safety-loop.yaml       # the requirements, as written and in each scenario
#   availsim steady safety-loop.yaml      # PFDavg over the life, its causes, PFH and spurious trips
#   availsim report safety-loop.yaml --output safety-loop.html
#   availsim run safety-loop.yaml --t 0:20yr:1mo --measure unavailability --plot pfd.png
#
# "Down" means that the trip would not work on a demand. PFDavg is one input to a safety case, and no SIL claim.
name: High-pressure trip
source: Illustrative data that was made up for this example. Don't use it for a real loop
kind: safety                 # nothing stops for a failure, and one failure of a unit does not shield it from another
time_unit: hour
life: 20 years               # what no test finds piles up until the loop is replaced

parameters:
  proof_test: 1 year         # the time between two proof tests
  stroke_coverage: 60%       # the share of a valve's hidden failures that a partial stroke finds
  proof_coverage: 90%        # and that its proof test finds, those 60% included

subsystems:
  transmitters:              # two of three must see the pressure
    configuration: 2oo3
    mttr: 8 h
    modes:
      detected: {failure_rate: 900 FIT, common_cause: 2%}
      undetected:
        failure_rate: 150 FIT
        common_cause: 5%
        test: {every: proof_test, finds: 95%, duration: 2 h}     # one at a time, so two are left to vote
      spurious: {failure_rate: 400 FIT, common_cause: 2%, safe: true}
  logic_solver:              # either of two channels can trip
    configuration: 1oo2
    mttr: 8 h
    modes:
      detected: {failure_rate: 1500 FIT, common_cause: 1%}
      undetected: {failure_rate: 20 FIT, common_cause: 2%, test: 4 years}
      spurious: {failure_rate: 300 FIT, safe: true}
  valves:                    # in the same line, so either can shut it
    configuration: 1oo2
    mttr: 24 h
    modes:
      undetected:
        failure_rate: 2000 FIT
        common_cause: 10%
        test:
          - {every: 3 months, finds: stroke_coverage}
          - {every: proof_test, finds: proof_coverage, duration: 4 h}    # the valve is bypassed meanwhile
      spurious: {failure_rate: 1100 FIT, safe: true}

scenarios:
  proof test every 4 years: {proof_test: 4 years}
  a better proof test: {proof_coverage: 99%}

require:
  - unavailability < 1e-2              # PFDavg over the life: the upper end of the SIL 2 band
  - spurious_trip_rate < 0.1/year      # at most one needless trip in ten years
