import { runInNewContext } from 'node:vm'
import {
  allOf,
  anonymous,
  anyOf,
  anyone,
  authorize,
  can,
  check,
  compare,
  explain,
  field,
  listedIn,
  not,
  owner,
  policyFrom,
  principalFrom,
  related,
  role,
  toData,
} from 'postern/policy'
import { describe, expect, test } from 'vitest'

const ada = principalFrom({ sub: 'ada', limit: '100.50' })
const admin = principalFrom({ sub: 'root', role: 'Admin' })
const noon = Date.parse('2027-01-02T12:00:00Z')

/** A rule with no answer passes neither as it is nor under `not`. */
function answerOf(policy, record, caller = ada) {
  if (can(caller, policy, record)) return 'pass'
  return can(caller, not(policy), record) ? 'fail' : 'none'
}
const reasonsOf = async (policy, record, caller = ada) => (await authorize(caller, policy, record)).reasons
const decimal = (text) => ({ toFixed: () => text, toString: () => text })

describe('compare', () => {
  test.for([
    ['<', [true, false, false]],
    ['<=', [true, true, false]],
    ['>', [false, false, true]],
    ['>=', [false, true, true]],
  ])('%s tells below, equal and above apart', ([operator, expected]) => {
    expect([9, 10, 11].map((n) => can(ada, compare('n', operator, 10), { n }))).toEqual(expected)
  })

  test.for([
    [9n, 10, 'pass'],
    ['9.99', 10, 'pass'],
    ['10.00', 10n, 'fail'],
    ['-0', 0, 'fail'],
    [0.1, '0.1', 'fail'],
    ['9.9999999999999999999999', 10, 'pass'],
    ['-10.0000000000000000000001', -10, 'pass'],
    [2n ** 53n, 2n ** 53n + 1n, 'pass'],
    [1e21, 10n ** 21n + 1n, 'pass'],
    [decimal('9.99999999999999999999e-8'), 1e-7, 'pass'],
    [{ _bsontype: 'Decimal128', toString: () => '1E+3' }, 1000, 'fail'],
    [-Infinity, `-1${'0'.repeat(400)}`, 'pass'],
    [Infinity, `1${'0'.repeat(400)}`, 'fail'],
    [new Date(noon - 1), new Date(noon), 'pass'],
    [runInNewContext('new Date(0)'), new Date(noon), 'pass'],
    ['2027-01-02 12:00:00', new Date(noon), 'fail'],
    ['2027-01-02 11:59:59.9999', new Date(noon), 'pass'],
    ['2027-01-02T13:59+02:00', new Date(noon), 'pass'],
    [null, 10, 'fail'],
    ...[Number.NaN, 'NaN', '', ' 1', '0x1', '1e0', true, [1], {}, { toFixed: 1, toString: 1 }].map((n) => [
      n,
      10,
      'none',
    ]),
    ...[new Date(Number.NaN), 'yesterday', '2027-13-01', 0, { getTime: 0 }].map((n) => [
      n,
      new Date(noon),
      'none',
    ]),
    [new Date(0), 10, 'none'],
  ])('a field against a bound (%#)', ([n, bound, expected]) => {
    expect(answerOf(compare('n', '<', bound), { n })).toBe(expected)
  })

  test.for([
    [101, 'pass'],
    ['100.5', 'pass'],
    ['99', 'fail'],
    ...[undefined, null, '', 'many', '1e9', 'Infinity', Infinity, true, [500], '9'.repeat(101)].map(
      (limit) => [limit, 'none'],
    ),
  ])('the claim %j gives %s', ([limit, expected]) => {
    const policy = compare('amount', '<=', { claim: 'plan.limit' })
    expect(answerOf(policy, { amount: 100 }, principalFrom({ sub: 'ada', plan: { limit } }))).toBe(expected)
  })

  test('a missing claim gives no answer for a null field too, and says why', async () => {
    const policy = compare('amount', '<=', { claim: 'cap' })
    expect(answerOf(policy, { amount: null })).toBe('none')
    expect(await reasonsOf(not(policy), { amount: 1 })).toEqual([
      'compare("amount", "<=", { claim: "cap" }) found no number or date in the claim',
    ])
  })

  test('another field is read from the same record, and must be there', async () => {
    const policy = compare('paid', '<', { field: 'total' })
    expect([2, 1, null, 'x'].map((total) => answerOf(policy, { paid: 1, total }))).toEqual([
      'pass',
      'fail',
      'fail',
      'none',
    ])
    expect(await reasonsOf(anyOf(role('Admin'), policy), { paid: 1 }, admin)).toEqual([
      'the record lacks the field "total"',
    ])
  })

  test('now is read from the clock at each decision', () => {
    let now = noon - 1
    const clock = () => now
    const policies = [
      compare('ends', '>', 'now', { clock }),
      policyFrom({ compare: ['ends', '>', 'now'] }, { clock }),
    ]
    const answers = () => policies.map((policy) => answerOf(policy, { ends: new Date(noon) }))
    expect(answers()).toEqual(['pass', 'pass'])
    now = noon
    expect(answers()).toEqual(['fail', 'fail'])
    now = Number.NaN
    expect(answers()).toEqual(['none', 'none'])
    expect(can(ada, compare('ends', '<', 'now'), { ends: new Date(0) })).toBe(true)
  })

  test('a date that is changed later does not change the policy', () => {
    const deadline = new Date(noon)
    const policy = compare('at', '<', deadline)
    deadline.setFullYear(3000)
    expect(can(ada, policy, { at: new Date(noon) })).toBe(false)
  })

  test.for([
    [['', '<', 1], 'compare needs a non-empty string'],
    [['n', '=', 1], 'compare needs one of <, <=, >, >='],
    ...[
      Number.NaN,
      Infinity,
      null,
      undefined,
      'soon',
      new Date(Number.NaN),
      {},
      { claim: 'a', field: 'b' },
    ].map((operand) => [['n', '<', operand], 'compare needs a finite number, a bigint, a date']),
    [['n', '<', { claim: '' }], 'compare needs a non-empty string'],
    [['n', '<', new Date(8.64e15)], 'in the years 1 to 9999'],
    [['n', '<', 'now', { clock: 1 }], 'a function as its clock'],
    [['n', '<', 'now', { now: Date.now }], 'compare: "now" is not an option'],
  ])('a rule that makes no sense throws where it is built (%#)', ([given, message]) => {
    expect(() => compare(...given)).toThrow(message)
  })
})

describe('listedIn', () => {
  test.for([
    [['bob', 'ada'], 'pass'],
    [['Ada', null, ['ada']], 'fail'],
    [[], 'fail'],
    [null, 'fail'],
    ['ada', 'none'],
    ['["ada"]', 'none'],
    [{ 0: 'ada', length: 1 }, 'none'],
    [undefined, 'none'],
  ])('%j gives %s', ([ids, expected]) => {
    expect(answerOf(listedIn('ids'), { ids })).toBe(expected)
  })

  test('numbers and ids count by their text, and a service is in no list', () => {
    const hex = 'a'.repeat(24)
    const ids = [7, 8n, { toHexString: () => hex }, 'orders', undefined]
    for (const sub of ['7', '8', hex])
      expect(can(principalFrom({ sub }), listedIn('ids'), { ids })).toBe(true)
    expect(can(principalFrom({ sub: 'orders', client_id: 'orders' }), listedIn('ids'), { ids })).toBe(false)
  })
})

describe('related', () => {
  const mine = related('to', owner('by'))

  test.for([
    [{ by: 'ada' }, 'pass'],
    [{ by: 'bob' }, 'fail'],
    [[{ by: 'bob' }, { by: 'ada' }], 'pass'],
    [[], 'fail'],
    [null, 'fail'],
  ])('%j gives %s', ([to, expected]) => {
    expect(answerOf(mine, { to })).toBe(expected)
  })

  test.for(
    [
      undefined,
      7,
      'p1',
      ['p1'],
      [null],
      [[]],
      Array(1),
      Promise.resolve({}),
      new Set(),
      { toHexString: () => 'a'.repeat(24) },
    ].map((to) => ({ to })),
  )('a relation that was not loaded refuses even an admin (%#)', async (record) => {
    const policy = anyOf(role('Admin'), not(related('to', role('Other'))))
    expect(can(admin, policy, record)).toBe(false)
    expect(await reasonsOf(policy, record, admin)).toEqual([
      'the relation "to" was not loaded as a record, a list or null',
    ])
  })

  test('a field that any related record lacks refuses, and is named with its path', async () => {
    const record = { project: { to: [{ by: 'ada' }, {}] } }
    expect(await reasonsOf(related('project', mine), record)).toEqual([
      'the record lacks the field "project.to.by"',
    ])
    expect(await reasonsOf(mine, { to: { by: new Date() } })).toEqual([
      `the record's field "to.by" is not a string, number, boolean or null`,
    ])
  })

  test('outer is the record being decided, at any depth', async () => {
    const policy = related('project', related('members', compare('limit', '>=', { outer: 'amount' })))
    const project = { amount: 1, members: [{ limit: 50, amount: 1 }] }
    expect([50, 51].map((amount) => can(ada, policy, { amount, project }))).toEqual([true, false])
    expect(await reasonsOf(policy, { project })).toEqual(['the record lacks the field "amount"'])
  })

  test('a record with no answer keeps not from passing, and does not hide one that passes', () => {
    const policy = related('to', compare('n', '<', 5))
    expect(answerOf(policy, { to: [{ n: 9 }, { n: Number.NaN }] })).toBe('none')
    expect(answerOf(policy, { to: [{ n: Number.NaN }, { n: 1 }] })).toBe('pass')
  })

  test('an anonymous caller passes only through anyone', () => {
    const record = { to: [{ open: false }, { open: true }] }
    expect(can(anonymous, related('to', field('open', true)), record)).toBe(false)
    expect(can(anonymous, related('to', allOf(anyone, field('open', true))), record)).toBe(true)
    expect(can(anonymous, related('to', anyone), { to: [] })).toBe(false)
  })

  test('a check gets each related record, until one passes', async () => {
    const seen = []
    const policy = related(
      'to',
      check('even', async (_, { n }) => seen.push(n) > 0 && n % 2 === 0),
    )
    expect((await authorize(ada, policy, { to: [{ n: 1 }, { n: 2 }, { n: 3 }] })).outcome).toBe('allow')
    expect(seen).toEqual([1, 2])
  })

  test('explain shows the record that came closest', async () => {
    const approve = related('members', allOf(owner('userId'), compare('limit', '>=', { outer: 'amount' })))
    const members = [
      { userId: 'bob', limit: 900 },
      { userId: 'ada', limit: 100 },
      { userId: 'cy', limit: 900 },
    ]
    const drawn = async (record) => String(explain(await authorize(ada, approve, record))).split('\n')
    expect(await drawn({ amount: 500, members })).toEqual([
      'related("members"): fail (the closest of 3 records)',
      '  allOf: fail',
      '    owner("userId"): pass',
      '    compare("limit", ">=", { outer: "amount" }): fail',
    ])
    expect((await drawn({ amount: 50, members }))[0]).toBe('related("members"): pass (one of 3 records)')
    expect(await drawn({ amount: 50, members: [] })).toEqual([
      `${approve}: fail (there is no related record)`,
    ])
  })

  test('relations count towards the limit on nesting', () => {
    const circle = { related: {} }
    circle.related.parent = circle
    expect(() => policyFrom(circle)).toThrow('at most 32 deep')
    expect(() => Array.from({ length: 33 }).reduce((inner) => related('to', inner), anyone)).toThrow(
      'at most 32 deep',
    )
  })
})

describe('as data', () => {
  test.for([
    [{ compare: ['n', '<', 1.5] }, 'compare("n", "<", 1.5)'],
    [{ compare: ['n', '<', '9007199254740993'] }, 'compare("n", "<", 9007199254740993)'],
    [
      { compare: ['at', '>', '2027-01-02T00:00:00.000Z'] },
      'compare("at", ">", new Date("2027-01-02T00:00:00.000Z"))',
    ],
    [{ compare: ['at', '>=', 'now'] }, 'compare("at", ">=", "now")'],
    [{ compare: ['n', '<=', { claim: 'limit' }] }, 'compare("n", "<=", { claim: "limit" })'],
    [{ related: { project: { listedIn: 'ids' } } }, 'related("project", listedIn("ids"))'],
    [
      { allOf: ['anyone', { not: { role: ['A'] } }, { signedInWithin: 5 }] },
      'allOf(anyone, not(role("A")), signedInWithin(5))',
    ],
    [{ anyOf: [{ claim: 'a' }, { claim: { b: ['1', null] } }] }, 'anyOf(claim("a"), claim("b", "1", null))'],
    [
      { anyOf: [{ tenant: { org: 'tid' } }, { secondFactor: ['mfa'] }] },
      'anyOf(tenant("org", "tid"), secondFactor("mfa"))',
    ],
    [{ field: { on: [true, 1, null] } }, 'field("on", "true", "1", null)'],
  ])('%j reads as %s, and toData gives it back', ([data, printed]) => {
    expect(String(policyFrom(data))).toBe(printed)
    expect(toData(policyFrom(data))).toStrictEqual(data)
  })

  test('toData gives JSON for what JSON cannot hold, and refuses a check', () => {
    const policy = allOf(
      field('id', 2n ** 63n, Number.NaN),
      compare('n', '<', 2n ** 63n),
      compare('at', '<', new Date(noon)),
    )
    expect(String(policyFrom(JSON.parse(JSON.stringify(toData(policy)))))).toBe(String(policy))
    expect(() => toData(not(check('odd', () => true)))).toThrow(
      'check("odd") is a function, so it cannot become data',
    )
  })

  test.for([
    [{ compare: ['n', '<'] }, 'policy.compare: expected a field, an operator and what to compare with'],
    [{ compare: { n: 1 } }, 'policy.compare: expected a field'],
    [{ compare: ['n', 'lt', 1] }, 'policy.compare: compare needs one of <'],
    [{ listedIn: ['a'] }, 'policy.listedIn: listedIn needs a non-empty string'],
    [{ related: 'project' }, 'policy.related: expected one relation with its policy'],
    [{ related: { a: 'anyone', b: 'anyone' } }, 'policy.related: expected one relation'],
    [{ related: { project: { ownr: 'by' } } }, 'policy.related.project.ownr: unknown rule'],
  ])('%j is an error that gives the path', ([data, message]) => {
    expect(() => policyFrom(data)).toThrow(message)
  })
})
