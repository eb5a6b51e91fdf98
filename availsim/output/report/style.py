"""How a report looks, on a screen and on paper."""

STYLE = """
@page { margin: 16mm }
html { font: 15px/1.45 system-ui, "Segoe UI", Helvetica, Arial, sans-serif; color: #1c1c1c; background: white;
  print-color-adjust: exact; -webkit-print-color-adjust: exact }
body { max-width: 56em; margin: 2em auto; padding: 0 1em }
h1 { margin: 0; font-size: 1.9em; line-height: 1.2; color: #0b3c6f }
h2 { margin: 1.7em 0 .5em; font-size: 1.25em; color: #0b3c6f; border-bottom: 1px solid #c5d0dc }
h3 { margin: 1.2em 0 .3em; font-size: 1em }
h1, p, li { overflow-wrap: anywhere }
h2, h3, .lead { break-after: avoid }
p { margin: .5em 0; break-inside: avoid }
.note { color: #555; font-size: .9em; break-before: avoid }
.cards { display: grid; grid-template-columns: repeat(auto-fill, minmax(15em, 1fr)); gap: .7em; margin: 1.2em 0 }
.card { padding: .6em .9em; border: 1px solid #c5d0dc; border-radius: 6px; break-inside: avoid }
.card > * { display: block }
.card b { font-size: 1.7em; line-height: 1.25; color: #0b3c6f }
.card span:last-child { color: #555; font-size: .9em }
.finding, .absent { padding: .35em .8em; border-left: 4px solid #0b3c6f; background: #f1f5fa }
.alert { border-color: #b34700; background: #fbe6d4; font-weight: 600 }
.absent { border-color: #999; background: #f4f4f4 }
img { display: block; width: 100%; max-width: 46em; margin: .8em auto; break-inside: avoid }
.sheet { margin: .6em 0; overflow-x: auto }
table { border-collapse: collapse; font-size: .92em; font-variant-numeric: tabular-nums }
th, td { padding: .22em .6em; text-align: left; vertical-align: top; border-bottom: 1px solid #e2e2e2 }
th { vertical-align: bottom; border-bottom: 1.5px solid #444 }
tr, .short { break-inside: avoid }
.figure { text-align: right }
td.figure { white-space: nowrap }
.bar { width: 12em; vertical-align: middle }
.bar div { height: .8em; background: #0b3c6f }
pre { font-size: .8em; line-height: 1.35; white-space: pre-wrap; overflow-wrap: anywhere; counter-reset: line }
pre span { display: block; position: relative; padding-left: 4em; counter-increment: line }
pre span::before { content: counter(line); position: absolute; left: 0; width: 3em; text-align: right; color: #777 }
@media print {
  html { font-size: 9.5pt }
  body { max-width: none; margin: 0; padding: 0 1px }
  img { max-width: 40em }
  /* Nothing scrolls on paper: what is too wide makes the browser shrink the page. */
  body .sheet, body .diagram { overflow: visible }
}
"""
