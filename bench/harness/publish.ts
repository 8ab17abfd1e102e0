import { writeFileSync } from 'node:fs'
import { svgChart } from './chart.js'
import type { Row } from './comparison.js'
import { inProject } from './project.js'
import { table } from './table.js'

/** Writes a run's figures and its chart into the manual. `conditions` names the hardware. */
export function publish(rows: readonly Row[], conditions: string): void {
  const introduction =
    '`npm run bench` wrote these rows in one run. [Performance](../performance.md) has the method.'
  const page = ['# Figures', introduction, conditions, table(rows)].join('\n\n')
  writeFileSync(inProject('docs/reference/figures.md'), `${page}\n`)
  writeFileSync(inProject('docs/images/performance.svg'), `${svgChart(rows)}\n`)
}
