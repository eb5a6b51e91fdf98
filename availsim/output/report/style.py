"""How a report looks, on a screen and on paper."""

STYLE = """
@page { margin: 16mm }
html { font: 15px/1.45 system-ui, "Segoe UI", Helvetica, Arial, sans-serif; color: #1c1c1c; background: white;
  print-color-adjust: exact; -webkit-print-color-adjust: exact }
body { max-width: 62em; margin: 1.4em auto; padding: 0 1em }
h1 { margin: 0; font-size: 1.9em; line-height: 1.2; color: #0b3c6f }
h2 { margin: 1.3em 0 .4em; font-size: 1.25em; color: #0b3c6f; border-bottom: 1px solid #c5d0dc }
h3 { margin: 1.2em 0 .3em; font-size: 1em }
h1, p, li { overflow-wrap: anywhere }
h2, h3, .lead { break-after: avoid }
p { margin: .5em 0; break-inside: avoid }
.note { color: #555; font-size: .9em; break-before: avoid }
.cards { display: grid; grid-template-columns: repeat(auto-fit, minmax(10.5em, 1fr)); gap: .6em; margin: .9em 0 }
.card { padding: .5em .7em; border: 1px solid #c5d0dc; border-radius: 6px; break-inside: avoid }
.card > * { display: block }
.card b { font-size: 1.7em; line-height: 1.25; color: #0b3c6f }
.card .note { font-size: .85em; line-height: 1.3 }
small { color: #555 }
.edits { display: block; overflow-wrap: anywhere; min-width: 13em }
.finding, .absent { padding: .35em .8em; border-left: 4px solid #0b3c6f; background: #f1f5fa }
.alert { border-color: #b34700; background: #fbe6d4; font-weight: 600 }
.absent { border-color: #999; background: #f4f4f4 }
img { display: block; width: 100%; max-width: 46em; margin: .8em auto; break-inside: avoid }
.sheet { margin: .6em 0; overflow-x: auto }
table { border-collapse: collapse; font-size: .92em; font-variant-numeric: tabular-nums }
th, td { padding: .17em .6em; text-align: left; vertical-align: top; border-bottom: 1px solid #e2e2e2 }
th { vertical-align: bottom; border-bottom: 1.5px solid #444 }
tr, .short { break-inside: avoid }
.figure { text-align: right }
.words { text-align: left; white-space: normal }
td.figure { white-space: nowrap }
.bars { width: 14em; min-width: 4em; vertical-align: middle }
.bar, .key { height: .85em; background: #0b3c6f }
.key { display: inline-block; width: 1.3em; margin-right: .35em }
.planned { background: repeating-linear-gradient(135deg, #d55e00 0 3px, #f2b680 3px 6px) }
.light { background: #9db4cf }
.lost, .system1 { background: #e08214 }
.system2 { background: #5aa9d6 }
.system3 { background: #1b7f5c }
.system4 { background: #c46aa3 }
.system5 { background: #aaa }
.wide table { width: 100% }
.wide .bars { width: 40% }
img.wide { max-width: none }
.range { display: flex }
.kind { display: inline-block; margin-right: 1.2em }
.pareto table, .assumptions table { width: 100% }
.pareto .bars { width: 28% }
.pareto td:first-child { width: 26% }
.cards + .note { margin-top: -.5em }
.assumptions tbody { border-bottom: 1px solid #e2e2e2; break-inside: avoid }
.assumptions td, .assumptions tbody th { border-bottom: none; line-height: 1.3; vertical-align: top }
.assumptions tbody th { width: 22% }
.assumptions td:nth-last-child(2), .assumptions td:nth-last-child(3) { white-space: nowrap }
summary { cursor: pointer }
pre { font-size: .8em; line-height: 1.35; white-space: pre-wrap; overflow-wrap: anywhere; counter-reset: line }
pre span { display: block; position: relative; padding-left: 4em; counter-increment: line }
pre span::before { content: counter(line); position: absolute; left: 0; width: 3em; text-align: right; color: #777 }
@media screen and (max-width: 40em) {
  html { font-size: 14px }
  th, td { padding: .17em .3em }
  td.figure small { display: block }
  /* The last column has these in full. */
  .assumptions tr > :nth-last-child(2), .assumptions tr > :nth-last-child(3) { display: none }
  /* The cause, its bar and its first two figures are what matters. */
  .pareto tr > :nth-child(n + 5), .sheet:not(.pareto, .wide) .bars, .stacked .figure, .of-bars { display: none }
  .stacked .bars { width: 88% }
  /* Of scenarios with present values, those are what matters. */
  .edits, .money tr > :nth-child(3), .money tr > :nth-child(4) { display: none }
}
@media print {
  html { font-size: 9.5pt }
  body { max-width: none; margin: 0; padding: 0 1px }
  img { max-width: 40em }
  .cards { grid-template-columns: repeat(auto-fit, minmax(9em, 1fr)) }
  /* Nothing scrolls on paper: what is too wide makes the browser shrink the page. */
  body .sheet, body .diagram { overflow: visible }
}
"""
