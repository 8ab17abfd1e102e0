import { afterAll, test } from 'vitest'
import { expectRelatedAgreement } from '../related-agreement.js'
import { fields, openTasks } from './sqlite-tasks.js'

const { sqlite, records, forms } = await openTasks()
afterAll(() => sqlite.close())

// sqlite-related.long.test.ts tries many more policies.
test.for(['toSql', 'toKysely', 'toDrizzle'])('%s gives exactly the records that can allows', (form) =>
  expectRelatedAgreement(records, forms[form], { ...fields, numRuns: 30, exhaustive: false }),
)
