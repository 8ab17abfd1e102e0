import {
  allOf,
  anonymous,
  anyOf,
  anyone,
  check,
  field,
  filter,
  not,
  owner,
  principalFrom,
  role,
  toKysely,
  toSql,
} from 'postern/policy'
import { expect, test } from 'vitest'

const ada = principalFrom({ sub: 'ada' })
const admin = principalFrom({ sub: 'root', role: 'Admin' })
const read = anyOf(role('Admin'), owner('by'))

test('a filter says when the database need not be asked', () => {
  const callers = [admin, ada, principalFrom({ client_id: 'orders' }), anonymous]
  expect(callers.map((caller) => filter(caller, read).matches)).toEqual(['all', 'some', 'none', 'none'])
  expect(filter(anonymous, field('open', true)).matches).toBe('none')
  expect(filter(anonymous, allOf(anyone, field('open', true))).matches).toBe('some')
  expect(filter(ada, not(allOf())).matches).toBe('none')
})

test.for([admin, ada, anonymous])('a check is an error that names it, whoever asks (%#)', (caller) => {
  const policy = anyOf(role('Admin'), not(check('over limit', (_, { amount }) => amount > 100)))
  expect(() => filter(caller, policy)).toThrow('check("over limit") cannot become a query')
})

test.for(['sqlite', 'postgres', 'mysql'])('no value reaches the text of the SQL for %s', (dialect) => {
  const sub = "x' or 'sly' = 'sly"
  const { sql, params } = toSql(filter(principalFrom({ sub }), read), { dialect })
  expect(sql).not.toContain('sly')
  expect([...new Set(params)]).toEqual([sub])
  expect(sql.match(/[?$]/g)).toHaveLength(params.length)
})

test('MySQL compares bytes, behind a comparison that can use the index once the type is declared', () => {
  const bytes = (operand) => `cast(convert(${operand} using utf8mb4) as binary)`
  const sqlFor = (by, sub = 'ada') =>
    toSql(filter(principalFrom({ sub }), read), { dialect: 'mysql', columns: { by } })

  expect(sqlFor('a`b')).toEqual({ sql: `(${bytes('`a``b`')} in (${bytes('?')}))`, params: ['ada'] })
  expect(sqlFor({ type: 'text' }).sql).toBe(`(\`by\` in (?) and ${bytes('`by`')} in (${bytes('?')}))`)
  expect(sqlFor({ type: 'integer', table: 'u' }, '42').sql).toBe('(`u`.`by` in (cast(? as decimal(20))))')
  expect(sqlFor({ type: 'integer' }, '42abc')).toEqual({ sql: '(1 = 0)', params: [] })
})

test('a field named like a member of every object is its own column', () => {
  const { sql } = toSql(filter(ada, field('constructor', null)), { dialect: 'postgres', columns: {} })
  expect(sql).toBe('("constructor" is null)')
})

test.for([
  [undefined, 'dialect must be one of sqlite, postgres, mysql'],
  [{ dialect: 'constructor' }, 'dialect must be one of'],
  [{ dialect: 'postgres', firstParameter: 0 }, 'firstParameter must be a whole number'],
  [{ dialect: 'postgres', firstParameter: '2' }, 'firstParameter must be a whole number'],
  [{ dialect: 'sqlite', table: '' }, 'the column for "by": a column or table needs a non-empty name'],
  [{ dialect: 'sqlite', columns: { by: 'a\0' } }, 'without control characters'],
  [{ dialect: 'sqlite', columns: { by: { type: 'date' } } }, 'the column for "by": type must be one of text'],
])('the options %j are an error, even for a caller who may have every row', ([options, message]) => {
  expect(() => toSql(filter(admin, read), options)).toThrow(message)
})

test('a policy in place of a filter, or a query in place of a builder, is an error that says so', () => {
  expect(() => toSql(read, { dialect: 'sqlite' })).toThrow('pass filter(principal, policy)')
  expect(() => toKysely(filter(ada, read), {}, { dialect: 'sqlite' })).toThrow('needs an expression builder')
})
