// These check that a query agrees with `can` on comparisons, lists and relations. Both tables have the same columns.
import fc from 'fast-check'
import { anonymous, can, filter, policyFrom, principalFrom } from 'postern/policy'
import { expect } from 'vitest'

const seed = 20_270_102
const now = Date.parse('2027-01-02T10:00:00Z')
const subjects = ['ada', 'Ada', '7', '07', 'true', "o'?$1\\", '9007199254740993']

/** These hold in every database. A test adds what only its own can store. */
export const stored = {
  team: ['north', 'south', 'east', 'west', 'up'],
  who: subjects.slice(0, 4),
  whole: [0, 10, 11, -7, 2 ** 31 - 1],
  large: [10n, -1n, 2n ** 53n, 2n ** 53n + 1n, 2n ** 63n - 1n],
  exact: ['10', '10.50', '0.1', '-0.5', '999.99'],
  approx: [0, 0.1, 10, 10.5, -7.25, 2 ** 53],
  at: [
    '2027-01-02T10:00:00.000Z',
    '2027-01-02T09:59:59.999Z',
    '2027-01-02T10:00:00.001Z',
    '1969-12-31T23:59:59.500Z',
  ],
  editors: [[], ['ada'], ['Ada', '7'], ['07', "o'?$1\\", 'ada'], ['9007199254740993']],
}

/** JSON in which a careless search finds the subject. */
export const awkwardJson = [
  '[7]',
  '[7.0, null]',
  '[true]',
  '[["ada"]]',
  '"ada"',
  '{"a":"ada"}',
  '7',
  'null',
  '[9007199254740993]',
]

/** Rows in which each column takes each of its values, and NULL. Some have no parent, and one is its own. */
export function rowsOf(values, count) {
  return Array.from({ length: count }, (_, id) => {
    const cells = Object.entries(values).map(([field, held], index) => {
      const choices = [null, ...held]
      return [field, choices[(count + id + index * (1 + Math.floor(id / choices.length))) % choices.length]]
    })
    return { id, parentId: id % 5 === 4 ? null : Math.floor(id / 3), ...Object.fromEntries(cells) }
  })
}

/** Loads the relations, as an ORM would. */
export function link(tasks, members) {
  const equal = (a, b) => a !== null && a === b
  for (const row of [...tasks, ...members]) {
    row.parent = tasks.find(({ id }) => id === row.parentId) ?? null
    row.children = tasks.filter(({ parentId }) => parentId === row.id)
    row.members = members.filter(({ team }) => equal(team, row.team))
    row.twin = members.filter(({ team, who }) => equal(team, row.team) && equal(who, row.who))
  }
  return tasks
}

/** The same relations as options. They lead to each other, so that a policy can nest them to any depth. */
export function relationsOf(tasks, members, columns) {
  const relations = {}
  return Object.assign(relations, {
    parent: { table: tasks, on: { parentId: 'id' }, columns, relations },
    children: { table: tasks, on: { id: 'parentId' }, columns, relations },
    members: { table: members, on: { team: 'team' }, columns, relations },
    twin: { table: members, on: { team: 'team', who: 'who' }, columns, relations },
  })
}

/** A database would round many of these, or reject them. */
const numberBounds = [
  ...[0, 10, 10.5, 0.1, -0.5, -7, 2 ** 31, 2 ** 53, 1e300, -1e300, 5e-324],
  ...[
    2n ** 53n + 1n,
    2n ** 63n - 1n,
    2n ** 63n,
    '10.000000000000000000000000000000001',
    '0.09999999999999999999',
  ],
]
const dateBounds = [
  'now',
  new Date(now - 1),
  new Date(0),
  new Date(-500),
  '2027-01-02',
  '9999-12-31T23:59:59.999Z',
]
const claims = [
  10,
  '10.50',
  '-7',
  '9007199254740993',
  '2027-01-02T12:00+02:00',
  'ten',
  '1e1',
  '',
  null,
  [10],
  true,
]
const operators = ['<', '<=', '>', '>=']

/**
 * `select(filter)` gives the ids of the records that the database found. `numbers`, `dates` and `lists` name the
 * fields to try, and `pairs` says which of them a form can compare with each other.
 */
export async function expectRelatedAgreement(records, select, options) {
  const { numbers, dates, lists, numRuns = 300, exhaustive = true } = options
  const { operands = ['field', 'outer'], relations = ['parent', 'children', 'members', 'twin'] } = options
  const ordered = [...new Set([...numbers, ...dates])]
  const { pairs = ordered.flatMap((one) => ordered.map((other) => [one, other])) } = options

  let partial = 0
  async function agrees(data, caller) {
    const policy = policyFrom(data, { clock: () => now })
    const allowed = records.filter((record) => can(caller, policy, record)).map(({ id }) => id)
    const found = (await select(filter(caller, policy))).map(Number).toSorted((a, b) => a - b)
    expect(found, `${policy} for ${JSON.stringify(caller.claims)}`).toEqual(allowed)
    if (allowed.length > 0 && allowed.length < records.length) partial++
  }

  const bounded = [
    ...numbers.flatMap((name) => numberBounds.map((bound) => [name, bound])),
    ...dates.flatMap((name) => dateBounds.map((bound) => [name, bound])),
  ]
  // Each value is also tried alone, so that the random cases cannot miss one.
  if (exhaustive) {
    const ada = principalFrom({ sub: 'ada' })
    for (const [name, operand] of [...bounded, ...pairs.map(([one, field]) => [one, { field }])]) {
      for (const operator of ['<', '<=']) {
        await agrees({ compare: [name, operator, operand] }, ada)
        await agrees({ not: { compare: [name, operator, operand] } }, ada)
      }
    }
  }
  for (const listedIn of lists) {
    for (const caller of [...subjects, undefined].map((sub) => principalFrom({ sub, client_id: 'app' }))) {
      await agrees({ listedIn }, caller)
      await agrees({ not: { listedIn } }, caller)
    }
  }

  const comparing = (choices) =>
    fc
      .tuple(fc.constantFrom(...choices), fc.constantFrom(...operators))
      .map(([[name, operand], operator]) => ({ compare: [name, operator, operand] }))
  const leaf = fc.oneof(
    fc.constantFrom('anyone', { role: 'Admin' }, { anyOf: [] }, { field: { team: ['north', null] } }),
    fc.constant({ owner: 'who' }),
    fc.record({ listedIn: fc.constantFrom(...lists) }),
    comparing(bounded),
    comparing(ordered.map((name) => [name, { claim: 'limit' }])),
    ...operands.map((from) => comparing(pairs.map(([one, other]) => [one, { [from]: other }]))),
  )
  const relatedBy = (inner) =>
    fc.tuple(fc.constantFrom(...relations), inner).map(([name, part]) => ({ related: { [name]: part } }))
  const { policy } = fc.letrec((tie) => ({
    policy: fc.oneof(
      { maxDepth: 3, depthSize: 'xlarge' },
      leaf,
      fc.record({ allOf: fc.array(tie('policy'), { minLength: 1, maxLength: 2 }) }),
      fc.record({ anyOf: fc.array(tie('policy'), { minLength: 1, maxLength: 2 }) }),
      fc.record({ not: tie('policy') }),
      { weight: 2, arbitrary: relatedBy(tie('policy')) },
    ),
  }))
  const eitherWay = fc.oneof(policy, fc.record({ not: relatedBy(policy) }))
  const known = fc
    .record({
      sub: fc.option(fc.constantFrom(...subjects)),
      limit: fc.constantFrom(...claims),
      role: fc.subarray(['Admin']),
    })
    .map((held) => principalFrom({ ...held, client_id: 'app' }))

  partial = 0
  await fc.assert(fc.asyncProperty(eitherWay, known, agrees), { seed, numRuns })
  expect(partial).toBeGreaterThan(numRuns / 3)

  const open = policy.map((part) => ({ allOf: ['anyone', part] }))
  const partlyPublic = fc.oneof(eitherWay, open, relatedBy(open))
  await fc.assert(fc.asyncProperty(partlyPublic, fc.constant(anonymous), agrees), {
    seed,
    numRuns: Math.ceil(numRuns / 4),
  })
}

/** The ids of the rows whose selected column is true. Every other row must have false, and none NULL. */
export function idsWhereTrue(rows, [yes, no] = [true, false]) {
  expect(rows.filter(({ may }) => may !== yes && may !== no)).toEqual([])
  return rows.filter(({ may }) => may === yes).map(({ id }) => id)
}

export const idsOf = (rows) => rows.map(({ id }) => id)
