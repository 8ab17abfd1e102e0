import { sql } from 'drizzle-orm'
import { blob, integer, sqliteTable, text } from 'drizzle-orm/sqlite-core'
import {
  anyOf,
  compare,
  filter,
  listedIn,
  owner,
  principalFrom,
  related,
  role,
  toDrizzle,
  toPrisma,
  toSql,
} from 'postern/policy'
import { expect, test } from 'vitest'

/** An admin's condition names no column, so these show that a mistake does not wait for another caller. */
const forAdmin = (policy) =>
  filter(principalFrom({ sub: 'root', role: 'Admin' }), anyOf(role('Admin'), policy))
const mine = related('project', owner('by'))
const project = { table: 'projects', on: { projectId: 'id' } }
const withProject = (changes) => ({ table: 't', relations: { project: { ...project, ...changes } } })

test.for([
  [mine, { table: 't' }, 'the relation "project" is not in relations'],
  [related('project', mine), withProject(), 'the relation "project.project" is not in relations'],
  [mine, { relations: { project } }, 'the relation "project" needs the option table'],
  [mine, { ...withProject(), table: 'Postern_Related_1' }, 'is kept for related tables'],
  [mine, withProject({ on: {} }), 'on must pair'],
  [mine, withProject({ on: ['projectId', 'id'] }), 'on must pair'],
  [mine, withProject({ table: '' }), 'needs a non-empty name'],
  [mine, withProject({ where: 'x' }), '"where" is not an option'],
  [
    mine,
    withProject({ columns: { by: { table: 't' } } }),
    'the column for "project.by": "table" is not an option',
  ],
  [listedIn('ids'), {}, 'the column for "ids": listedIn needs the type json or array'],
  [
    listedIn('ids'),
    { dialect: 'sqlite', columns: { ids: { type: 'array' } } },
    'listedIn needs the type json',
  ],
  [
    compare('at', '<', 'now'),
    { columns: { at: { type: 'integer' } } },
    'unixSeconds, unixMilliseconds, but the column is integer',
  ],
  [compare('n', '<', 1), { columns: { n: { type: 'timestamp' } } }, 'but the column is timestamp'],
  [compare('n', '<', { outer: 'm' }), { columns: { m: { type: 'uuid' } } }, 'the column for "m"'],
  [owner('by'), { asColumn: 'may' }, 'asColumn must be true or false'],
])('toSql refuses what it cannot express (%#)', ([policy, options, message]) => {
  expect(() => toSql(forAdmin(policy), { dialect: 'postgres', ...options })).toThrow(message)
})

const table = sqliteTable('t', { id: integer(), by: text(), raw: blob() })

test.for([
  [owner('author'), { table }, 'the table has no column for "author"'],
  [owner('raw'), { table }, 'does not know how "raw", a SQLiteBlobBuffer, is stored'],
  [owner('by'), { table: 't' }, 'table must be a Drizzle table'],
  [owner('by'), { table, dialect: 'sqlite' }, '"dialect" is not an option'],
  [owner('by'), undefined, 'toDrizzle: expected an object of options (table'],
  [mine, { table }, 'the relation "project" is not in relations'],
  [mine, { table, relations: { project } }, 'the relation "project": table must be a Drizzle table'],
  [mine, { table, relations: { project: { ...project, table } } }, 'the table has no column for "projectId"'],
])('toDrizzle refuses what it cannot express (%#)', ([policy, options, message]) => {
  expect(() => toDrizzle(forAdmin(policy), sql, options)).toThrow(message)
})

test("toDrizzle says that it needs Drizzle's sql", () => {
  expect(() => toDrizzle(forAdmin(owner('by')), { table })).toThrow('as in toDrizzle(filter, sql, { table })')
})

test.for([
  [mine, {}, 'the relation "project" is not in relations'],
  [mine, { relations: { project: { fields: { by: 'String' } } } }, "needs to: 'one' or 'many'"],
  [mine, { relations: { project: { to: 'one', fields: {} } } }, 'the type of the field "project.by"'],
  [compare('n', '<', { outer: 'n' }), {}, 'cannot express { outer: "n" }'],
  [compare('n', '<', { field: 'm' }), {}, 'needs references for { field: "m" }'],
  [
    compare('n', '<', { field: 'big' }),
    { references: { big: {} } },
    'Prisma compares only fields of one type',
  ],
  [compare('n', '<', 'now'), {}, 'the type of the field "n": one of DateTime'],
  [listedIn('n'), {}, 'one of String[]'],
])('toPrisma refuses what it cannot express (%#)', ([policy, options, message]) => {
  const fields = { n: 'Int', m: 'Int', big: 'BigInt' }
  expect(() => toPrisma(forAdmin(policy), { fields, ...options })).toThrow(message)
})

test.for(['sqlite', 'postgres', 'mysql'])(
  'no value of the new rules reaches the text of the SQL for %s',
  (dialect) => {
    const caller = principalFrom({ sub: "x' or 'sly", limit: '4242', since: '2042-01-01' })
    const rules = [
      listedIn('ids'),
      compare('n', '<', { claim: 'limit' }),
      compare('at', '<', { claim: 'since' }),
    ]
    const columns = { ids: { type: 'json' }, at: { type: 'timestamp' } }
    const { sql, params } = toSql(filter(caller, related('project', anyOf(...rules))), {
      dialect,
      ...withProject({ columns }),
    })
    expect(sql).not.toMatch(/sly|4242|2042/)
    expect(sql.match(/[?$]/g)).toHaveLength(params.length)
  },
)

test.for([
  ['"<="', '"= 0 or 1 = 1 or 0 <"'],
  ['"or"', '"or 1 = 1 or"'],
])('no text of a filter that was sent as JSON becomes SQL, in place of %s', ([word, forged]) => {
  const policy = anyOf(owner('by'), compare('amount', '<=', { field: 'limit' }), compare('amount', '<=', 5))
  const sent = JSON.stringify(filter(principalFrom({ sub: 'ada' }), policy))
  for (const dialect of ['sqlite', 'postgres', 'mysql']) {
    expect(toSql(JSON.parse(sent), { dialect }).params).toContain('ada')
    expect(() => toSql(JSON.parse(sent.replace(word, forged)), { dialect })).toThrow('expected a filter')
  }
})
