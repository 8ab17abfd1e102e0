import { rmSync } from 'node:fs'
import { dirname } from 'node:path'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { createImportBudget } from '../../../../src/importer/core/budget.js'
import { openScripts } from '../../../../src/importer/tables/sql/index.js'
import { saved } from '../source.js'
import { awkwardText, tools } from './dumps.js'

const row = fc.record(
  {
    Id: fc.integer(),
    Name: awkwardText,
    Flag: fc.boolean(),
    Bytes: fc.uint8Array({ maxLength: 12 }).map((bytes) => Buffer.from(bytes)),
    Note: fc.option(awkwardText),
  },
  { noNullPrototype: true },
)

async function cellsIn(bytes) {
  const [file] = saved({ 'a.sql': bytes })
  const context = { options: {}, report: () => {}, budget: createImportBudget() }
  const { tables, close } = await openScripts([file], [], context)
  const cells = []
  for await (const rows of tables[0].rows()) cells.push(...rows.map((each) => each.cells))
  await close()
  rmSync(dirname(file), { recursive: true })
  return cells
}

test.each(Object.keys(tools))('any value comes back as %s wrote it, wherever a chunk ends', async (tool) => {
  const property = fc.asyncProperty(
    fc.array(row, { minLength: 1, maxLength: 6 }),
    fc.nat(900),
    fc.constantFrom('utf8', 'utf16le'),
    async (rows, shift, encoding) => {
      // The file is read in chunks of 64 KB, and this comment moves the end of the first into the rows.
      const padding = `/*${' '.repeat(65_536 / (encoding === 'utf8' ? 1 : 2) - shift)}*/\n`
      const text = tools[tool]({ AspNetRoles: rows }).replace('CREATE TABLE', `${padding}$&`)
      const cells = await cellsIn(Buffer.from(text, encoding))
      expect(cells).toEqual(
        rows.map(({ Id, Name, Flag, Bytes, Note }) => [
          String(Id),
          Name,
          expect.stringMatching(Flag ? /^(?:1|t|true|0x01)$/ : /^(?:0|f|false|0x00)$/),
          `0x${Bytes.toString('hex').toUpperCase()}`,
          Note,
        ]),
      )
    },
  )
  await fc.assert(property, { seed: 2027, numRuns: 100 })
})
