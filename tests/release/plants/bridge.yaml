# Two supply lines with a tie between them: a network that series and parallel blocks can't make.
# Shows `up`, a condition in place of `structure`.
#
#          +-- a --+-- c --+
#     in --+      tie      +-- out
#          +-- b --+-- d --+
#
#   availsim steady bridge.yaml
#   availsim rank bridge.yaml
name: Bridge network
source: Illustrative data, not from a real plant
time_unit: day

parameters:
  life: 90     # days: each link is up 90% of the time
  repair: 10

subsystems:
  a: {mttf: life, mttr: repair}
  b: {mttf: life, mttr: repair}
  c: {mttf: life, mttr: repair}
  d: {mttf: life, mttr: repair}
  tie: {mttf: life, mttr: repair}

# The four paths from in to out.
up: >-
  (a.up and c.up) or (b.up and d.up)
  or (a.up and tie.up and d.up) or (b.up and tie.up and c.up)

# The links fail and are repaired whatever the others do, as textbook formulas take it.
while_down: continue
