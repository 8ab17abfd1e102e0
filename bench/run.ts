import { writeFileSync } from 'node:fs'
import { availableParallelism, cpus } from 'node:os'
import { Command } from 'commander'
import { comparisons } from './comparisons/index.js'
import { BenchError } from './harness/bench-error.js'
import { svgChart, textChart } from './harness/chart.js'
import { full, quick, type Row } from './harness/comparison.js'
import { publish } from './harness/publish.js'
import { table } from './harness/table.js'
import { inWorkspace } from './harness/workspace.js'

const names = Object.keys(comparisons).join(', ')

const program = new Command('npm run bench --')
  .description('Measures postern beside its peers, on loopback')
  .argument('[names...]', `the comparisons to run, by name or its beginning (default: all): ${names}`)
  .option('--quick', 'a few short rounds: enough to see that it works, too few to quote')
  .option('--chart <file>', 'also draw the chart as SVG')
  .option('--publish', 'write the figures and the chart into the manual. This needs a whole run')
  .parse()

if (program.opts().publish && (program.opts().quick || program.args.length > 0))
  program.error('--publish takes every figure from one whole run, so give no names and no --quick.', {
    exitCode: 2,
  })

function choose(wanted: readonly string[]) {
  const all = Object.entries(comparisons)
  const unknown = wanted.find((start) => !all.some(([name]) => name.startsWith(start)))
  if (unknown) program.error(`No comparison is named "${unknown}". There are: ${names}`, { exitCode: 2 })
  return all.filter(([name]) => wanted.length === 0 || wanted.some((start) => name.startsWith(start)))
}

try {
  const effort = program.opts().quick ? quick : full
  const rows: Row[] = []
  for (const [name, compare] of choose(program.args)) {
    console.error(`Measuring ${name}...`)
    const measured = await inWorkspace((workspace) => compare(workspace, effort))
    // A whole run is long, and a later comparison may fail.
    console.error(table(measured).split('\n').slice(2).join('\n'))
    rows.push(...measured)
  }
  console.log(`\n${table(rows)}\n\n${textChart(rows)}\n`)
  if (program.opts().chart) writeFileSync(program.opts().chart, `${svgChart(rows)}\n`)
  const machine = `${availableParallelism()} cores of ${cpus()[0]?.model}, ${process.platform} ${process.arch}`
  const conditions = `Node ${process.versions.node} on ${machine}. Medians of ${effort.rounds} rounds.`
  console.log(conditions)
  if (program.opts().publish) publish(rows, conditions)
  if (effort === quick) console.log('This was a quick run: do not quote it.')
} catch (error) {
  if (!(error instanceof BenchError)) throw error
  console.error(error.message)
  process.exitCode = 1
}
