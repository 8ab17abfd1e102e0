import { execFileSync } from 'node:child_process'
import { createRequire } from 'node:module'
import { join } from 'node:path'
import { PrismaPg } from '@prisma/adapter-pg'
import {
  allOf,
  anonymous,
  compare,
  filter,
  owner,
  principalFrom,
  related,
  toPrisma,
  toSql,
} from 'postern/policy'
import { afterAll, expect, test } from 'vitest'
import { expectAgreement, rows } from '../../policy/query/agreement.js'
import {
  expectRelatedAgreement,
  idsOf,
  link,
  relationsOf,
  rowsOf,
  stored,
} from '../../policy/query/related-agreement.js'
import { startPostgres } from '../../support/postgres.js'

const require = createRequire(import.meta.url)
const schema = join(import.meta.dirname, 'schema.prisma')
// Only migrations need the schema engine. Naming any program as it keeps Prisma from downloading one.
const env = { ...process.env, CHECKPOINT_DISABLE: '1', PRISMA_SCHEMA_ENGINE_BINARY: '/bin/false' }
execFileSync(process.execPath, [require.resolve('prisma/build/index.js'), 'generate', '--schema', schema], {
  env,
})
const { PrismaClient } = require('../node_modules/.prisma/policies/index.js')

const server = await startPostgres()
const prisma = new PrismaClient({
  adapter: new PrismaPg({ connectionString: server.url, options: '-c jit=off' }),
})
afterAll(async () => {
  await prisma.$disconnect()
  await server.stop()
})

await prisma.$executeRaw`create table "Plain" (id int primary key, word text, folded text, small int, large bigint,
  flag boolean, uuid uuid)`
await prisma.$executeRaw`create table "Task" (id int primary key, "parentId" int, team text, who text, whole int,
  large bigint, exact decimal(65, 30), approx float8, at timestamptz(3), editors text[], cap int, ratio float8,
  due timestamptz(3), ids int[], "rootId" int not null)`
await prisma.plain.createMany({ data: rows })

const values = {
  ...stored,
  cap: stored.whole,
  ratio: stored.approx,
  due: stored.at.slice(1),
  ids: [[7], [8], []],
}
// Prisma leaves a list NULL when it is not given.
const toData = (row) => ({
  ...row,
  editors: row.editors ?? undefined,
  ids: row.ids ?? undefined,
  rootId: row.id % 4,
})
await prisma.task.createMany({ data: rowsOf(values, 30).map(toData) })
await prisma.$executeRaw`update "Task" set approx = 'NaN' where id in (3, 17)`
await prisma.$executeRaw`update "Task" set ratio = 'NaN', exact = 'NaN' where id in (3, 20)`
const records = link(await prisma.task.findMany({ orderBy: { id: 'asc' } }), [])
for (const record of records) record.root = records[record.rootId]

const relations = {}
const task = {
  fields: {
    ...{ id: 'Int', team: 'String?', who: 'String?', editors: 'String[]', ids: 'Int[]' },
    ...{ whole: 'Int?', cap: 'Int?', large: 'BigInt?', exact: 'Decimal?', approx: 'Float?', ratio: 'Float?' },
    ...{ at: 'DateTime?', due: 'DateTime?' },
  },
  references: prisma.task.fields,
  relations,
}
Object.assign(relations, {
  parent: { ...task, to: 'one' },
  root: { ...task, to: 'one' },
  children: { ...task, to: 'many' },
})
const select = { id: true }

test('a where gives exactly the rows that can allows', () => {
  const fields = {
    word: 'String?',
    folded: 'String?',
    small: 'Int?',
    large: 'BigInt?',
    flag: 'Boolean?',
    uuid: 'Uuid?',
  }
  return expectAgreement((wanted) =>
    prisma.plain.findMany({ select, where: toPrisma(wanted, { fields }) }).then(idsOf),
  )
})

test('so does one with comparisons, lists and relations, beside a condition of our own', () =>
  expectRelatedAgreement(
    records,
    (wanted) =>
      prisma.task
        .findMany({ select, where: { AND: [toPrisma(wanted, task), { id: { gte: 0 } }] } })
        .then(idsOf),
    {
      numbers: ['whole', 'large', 'exact', 'approx'],
      dates: ['at'],
      lists: ['editors', 'ids'],
      relations: Object.keys(relations),
      operands: ['field'],
      pairs: [
        ['whole', 'cap'],
        ['approx', 'ratio'],
        ['at', 'due'],
      ],
      numRuns: 600,
    },
  ))

test.for(Object.entries(task.fields))(
  'no rows match a caller who may have none, told by %s alone',
  async ([name, type]) => {
    const where = toPrisma(filter(anonymous, 'authenticated'), { fields: { [name]: type } })
    expect(await prisma.task.count({ where: { AND: [where, { id: { gte: 0 } }] } })).toBe(0)
  },
)

test('an outer field is refused, and the way that the error names works', async () => {
  const policy = related('children', allOf(owner('who'), compare('cap', '>=', { outer: 'whole' })))
  const wanted = filter(principalFrom({ sub: 'ada' }), policy)
  expect(() => toPrisma(wanted, task)).toThrow('Select the ids with toSql and $queryRawUnsafe')

  const { sql, params } = toSql(wanted, {
    dialect: 'postgres',
    table: 'Task',
    relations: relationsOf('Task', 'Task'),
  })
  const found = await prisma.$queryRawUnsafe(`select id from "Task" where ${sql} order by id`, ...params)
  const allowed = records.filter(({ whole, children }) =>
    children.some(({ who, cap }) => who === 'ada' && cap !== null && whole !== null && cap >= whole),
  )
  expect(allowed).not.toEqual([])
  expect(idsOf(found)).toEqual(idsOf(allowed))
})
