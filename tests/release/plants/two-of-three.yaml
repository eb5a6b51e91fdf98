# Two units of three must work, and so must a supporting system: 11 states.
# Shows a diagram copied state by state, parameters that follow others, and economics.
#
#   availsim steady two-of-three.yaml --method rpgt --details    (the paper's method)
#   availsim sweep two-of-three.yaml --vary h=0.5:0.7:0.1 --vary m=0.1:0.3:0.1
name: Two-of-three with a supporting system
source: >-
  S. S. Mor (2023), "Availability analysis of linear consecutive 2:3::G system in the presence of
  supportive system and repairable system", International Journal of Engineering, Science &
  Mathematics 12(1), section 3

# Assumed: the paper names no time unit, so the default, hours, stands.
parameters:
  m: 0.1        # failure rate and repair rate: the first values in the paper's Table 1
  h: 0.5
  m1: m         # assumed equal, since Table 1 has one m and one h;
  m2: m         # --set m=0.2 moves all three, and --set m2=0.2 only one
  m3: m
  h1: h
  h2: h
  h3: h
  alpha: 0.1    # assumed: the paper gives no value for the rate into s4
  beta: 0.5     # assumed: nor for the rate out of it

subsystems:
  system:
    # Numbered as in the paper, each with its capacity. A down state is `busy` by default.
    states:
      s0: 1
      s1: {capacity: 1, busy: true}
      s2: {capacity: 1, busy: true}
      s3: {capacity: 1, busy: true}
      s4: {capacity: 1, busy: true}
      s5: 0
      s6: 0
      s7: 0
      s8: 0
      s9: 0
      s10: 0
    # One line for each q(i,j) of section 3 that isn't zero. There q(4,0) has a rate n, which
    # section 4 calls beta.
    transitions:
      - {from: s0, to: s1, rate: m1}
      - {from: s0, to: s2, rate: m2}
      - {from: s0, to: s4, rate: alpha}
      - {from: s0, to: s7, rate: m3}
      - {from: s1, to: s0, rate: h1}
      - {from: s1, to: s3, rate: m2}
      - {from: s1, to: s5, rate: m1}
      - {from: s1, to: s6, rate: m3}
      - {from: s2, to: s0, rate: h2}
      - {from: s2, to: s3, rate: m1}
      - {from: s2, to: s8, rate: m3}
      - {from: s3, to: s1, rate: h2}
      - {from: s3, to: s9, rate: m3}
      - {from: s3, to: s10, rate: m1}
      - {from: s4, to: s0, rate: beta}
      - {from: s5, to: s1, rate: h1}
      - {from: s5, to: s10, rate: m2}
      - {from: s6, to: s1, rate: h3}
      - {from: s7, to: s0, rate: h3}
      - {from: s8, to: s2, rate: h3}
      - {from: s9, to: s3, rate: h3}
      - {from: s10, to: s5, rate: h2}

# Assumed: the paper gives no prices. These add `profit` to the results.
economics:
  revenue: 1000      # for each hour at full capacity
  busy_cost: 50      # for each hour with repair work
  visit_cost: 100    # for each call-out
