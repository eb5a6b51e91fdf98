# A bottling line of five machines, with an accumulator between each two. Which accumulator should be larger?
# Shows tanks, and machines that stand still while they are starved or blocked.
#
#   availsim compare bottling-line.yaml --measure production
#   availsim report bottling-line.yaml --output bottling-line.html
name: Bottling line
source: Illustrative data, not from a real line
time_unit: minute
while_down: flow             # a machine that stands still does not jam

design_rate: 600 bottles/min
demand: 100%                 # the filler's speed. With a demand, the faster machines can refill the accumulators

subsystems:
  depalletiser: {capacity: 125%, mttf: 90 min, mttr: 3 min}
  washer: {capacity: 110%, mttf: 60 min, mttr: 2.5 min}
  filler: {capacity: 100%, mttf: 120 min, mttr: 4 min}
  labeller: {capacity: 115%, mttf: 25 min, mttr: 2 min}
  packer: {capacity: 125%, mttf: 45 min, mttr: 3 min}

blocks:
  before washer: {tank: {holds: 1200 bottles}}
  before filler: {tank: {holds: 1200 bottles}}
  after filler: {tank: {holds: 1200 bottles, starts: 0}}
  before packer: {tank: {holds: 1200 bottles, starts: 0}}

structure:
  series: [depalletiser, before washer, washer, before filler, filler, after filler, labeller, before packer, packer]

scenarios:                   # each doubles one accumulator
  before washer: {blocks.before washer.tank.holds: 2400 bottles}
  before filler: {blocks.before filler.tank.holds: 2400 bottles}
  after filler: {blocks.after filler.tank.holds: 2400 bottles}
  before packer: {blocks.before packer.tank.holds: 2400 bottles}
