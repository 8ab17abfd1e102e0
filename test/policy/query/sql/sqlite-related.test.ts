import { sql } from 'drizzle-orm'
import { alias } from 'drizzle-orm/sqlite-core'
import {
  anyOf,
  can,
  field,
  filter,
  listedIn,
  not,
  owner,
  principalFrom,
  related,
  role,
  toDrizzle,
  toSql,
} from 'postern/policy'
import { afterAll, expect, test } from 'vitest'
import { expectRelatedAgreement, idsOf, relationsOf } from '../related-agreement.js'
import { fields, members, openTasks, tasks } from './sqlite-tasks.js'

const { sqlite, all, db, records, forms } = await openTasks()
afterAll(() => sqlite.close())

// sqlite-related.long.test.ts tries many more policies.
test.for(['toSql', 'toKysely', 'toDrizzle'])('%s gives exactly the records that can allows', (form) =>
  expectRelatedAgreement(records, forms[form], { ...fields, numRuns: 30, exhaustive: false }),
)

const ada = principalFrom({ sub: 'ada', role: 'Admin' })
const allowedBy = (policy) => idsOf(records.filter((record) => can(ada, policy, record)))

test('where field meets a date, the query leaves out the records that can refuses', async () => {
  const unset = field('seconds', null)
  for (const policy of [unset, not(unset), anyOf(role('Admin'), unset), not(related('parent', unset))]) {
    expect(await forms.toDrizzle(filter(ada, policy)), String(policy)).toEqual(allowedBy(policy))
  }
  expect(allowedBy(unset)).not.toEqual([])
})

test("Drizzle's alias of a table can be filtered", async () => {
  const policy = related('children', owner('who'))
  const table = alias(tasks, 'mine')
  const where = toDrizzle(filter(ada, policy), sql, { table, relations: relationsOf(tasks, members) })
  expect(idsOf(await db.select({ id: table.id }).from(table).where(where))).toEqual(allowedBy(policy))
})

test('a list may be named like a column of json_each, and may hold broken JSON', () => {
  const rows = `(select 1 as id, '["ada"]' as path union select 2, '["ada"' union select 3, '[]')`
  const matching = (policy) => {
    const { sql, params } = toSql(filter(ada, policy), { dialect: 'sqlite' })
    return idsOf(all(`select id from ${rows} where ${sql}`, params))
  }
  expect(matching(listedIn('path'))).toEqual([1])
  expect(matching(not(listedIn('path')))).toEqual([3])
})
