import {
  allOf,
  anonymous,
  anyOf,
  anyone,
  authenticated,
  authorize,
  can,
  check,
  claim,
  client,
  field,
  not,
  owner,
  principalFrom,
  role,
  scope,
} from 'postern/policy'
import { describe, expect, test } from 'vitest'

const ada = principalFrom({
  sub: '42',
  client_id: 'spa',
  role: ['Site Admin', 'Editor'],
  scope: 'orders.read openid',
  level: 3,
  verified: false,
  teams: ['red', 'blue'],
  none: [],
  blank: null,
})
const orders = principalFrom({ client_id: 'orders' })

/** Evaluates the policy with both `can` and `authorize`, which must agree. */
async function allows(principal, policy, record?) {
  const answer = can(principal, policy, record)
  expect((await authorize(principal, policy, record)).outcome === 'allow').toBe(answer)
  return answer
}

describe('rules about the caller', () => {
  test.for([
    anyone,
    authenticated,
    role('Auditor', 'Editor'),
    role('Site Admin'),
    scope('orders.write', 'orders.read'),
    client('orders', 'spa'),
    claim('level', '3'),
    claim('verified', false),
    claim('verified'),
    claim('teams', 'green', 'blue'),
    claim('scope', 'openid'),
    allOf(role('Editor'), scope('openid')),
    anyOf(role('Auditor'), scope('openid')),
    not(role('Banned')),
  ])('%s passes her', async (policy) => expect(await allows(ada, policy)).toBe(true))

  test.for([
    role('Admin'),
    role('editor'),
    scope('orders'),
    scope('orders.read.all'),
    client('SPA'),
    claim('teams', 'red,blue'),
    claim('Level', 3),
    claim('none'),
    claim('blank'),
    claim('blank', 'null'),
    claim('absent', 'undefined', null),
    claim('constructor'),
    allOf(role('Editor'), scope('orders.write')),
    not(anyone),
  ])('%s refuses her', async (policy) => expect(await allows(ada, policy)).toBe(false))
})

describe('rules about the record', () => {
  test.each([
    [42, '42', true],
    ['42', 42n, true],
    [true, 'true', true],
    [null, null, true],
    [true, 1, false],
    ['Open', 'open', false],
    [null, 'null', false],
    ['null', null, false],
    [null, '', false],
  ])('a field of %o against %o is %s, and the opposite under not', async (held, wanted, same) => {
    expect(await allows(ada, field('x', 'other', wanted), { x: held })).toBe(same)
    expect(await allows(ada, not(field('x', wanted)), { x: held })).toBe(!same)
  })

  test('a user owns the records that hold her subject', async () => {
    expect(await allows(ada, owner('by'), { by: 42 })).toBe(true)
    expect(await allows(ada, owner('by'), { by: '420' })).toBe(false)
  })

  test.each([undefined, null, '', 'undefined', 'orders'])('having no subject does not own %j', async (by) => {
    expect(await allows(orders, owner('by'), { by })).toBe(false)
    expect(await allows(anonymous, allOf(anyone, owner('by')), { by })).toBe(false)
  })

  test("a service owns nothing, even if a scheme gave it a user's subject", async () => {
    expect(await allows({ ...orders, subject: '42' }, owner('by'), { by: 42 })).toBe(false)
  })

  test('a field may be a getter of a class', async () => {
    class Row {
      get by() {
        return '42'
      }
    }
    expect(await allows(ada, owner('by'), new Row())).toBe(true)
  })
})

describe('an anonymous caller', () => {
  const published = field('published', true)
  const record = { published: true, archived: false }

  test.for([
    anyone,
    allOf(anyone, published),
    allOf(published, anyOf(role('A'), anyone)),
    anyOf(not(role('A')), anyone),
    allOf(anyone, not(authenticated)),
  ])('passes %s', async (policy) => expect(await allows(anonymous, policy, record)).toBe(true))

  test.for([
    authenticated,
    published,
    not(role('Banned')),
    not(authenticated),
    not(not(anyone)),
    check('always', () => true),
    allOf(anyone, authenticated),
    anyOf(allOf(anyone, field('archived', true)), published),
  ])('does not pass %s', async (policy) => expect(await allows(anonymous, policy, record)).toBe(false))

  test('is what a principal of no known kind counts as', async () => {
    expect(await allows({ ...ada, kind: undefined }, role('Editor'))).toBe(false)
  })
})

describe('failing closed', () => {
  const wrappings = [(rule) => rule, not, (rule) => not(not(rule)), (rule) => allOf(anyone, not(rule))]

  test.each([
    [undefined],
    [null],
    ['42'],
    [{}],
    [{ by: undefined }],
    [{ by: ['42'] }],
    [{ by: new Date(0) }],
  ])('the record %j refuses the whole decision, whichever branch needs it', async (record) => {
    for (const rule of [owner('by'), field('by', '42')]) {
      for (const wrap of wrappings) {
        expect(await allows(ada, wrap(rule), record)).toBe(false)
        expect(await allows(ada, anyOf(role('Editor'), wrap(rule)), record)).toBe(false)
      }
    }
  })

  test.for([
    allOf(),
    anyOf(),
    check('throws', () => {
      throw new Error('down')
    }),
    check('rejects', () => Promise.reject(new Error('down'))),
    check('truthy', () => 'yes'),
    check('silent', () => {}),
    check('has no record', (_, record) => record?.locked === true),
  ])('%s never allows, under not either', async (rule) => {
    for (const wrap of wrappings) expect(await allows(ada, wrap(rule))).toBe(false)
  })

  test.each([true, false])('can never allows by an asynchronous check that would answer %s', (answer) => {
    for (const wrap of wrappings) expect(can(ada, wrap(check('slow', async () => answer)))).toBe(false)
  })

  test('a broken check does not shut out a caller whom another branch passes', async () => {
    const broken = check('broken', () => Promise.reject(new Error('down')))
    expect(await allows(ada, anyOf(broken, role('Editor')))).toBe(true)
    expect(await allows(orders, anyOf(broken, role('Editor')))).toBe(false)
  })
})

describe('building', () => {
  test.each([
    [() => role(), 'role needs at least one name'],
    [() => role(['Admin']), 'role needs a non-empty string'],
    [() => client(undefined), 'client needs a non-empty string'],
    [() => scope('a b'), 'Give several scopes one by one'],
    [() => scope('a"'), 'without spaces, quotes or backslashes'],
    [() => claim('x', undefined), 'claim compares only strings'],
    [() => field('x'), 'field "x" needs at least one value'],
    [() => owner(''), 'owner needs a non-empty string'],
    [() => check('x'), 'check "x" needs a function'],
    [() => allOf(role), 'take policies'],
    [() => not(undefined), 'take policies'],
  ])('mistake %# is an error where it is made', (build, message) => {
    expect(build).toThrow(message)
  })

  test('a policy nests 32 deep and no deeper', () => {
    const deepest = Array.from({ length: 32 }).reduce((policy) => not(policy), role('Editor'))
    expect(can(ada, deepest)).toBe(true)
    expect(() => anyOf(anyone, deepest)).toThrow('a policy may nest at most 32 deep')
  })

  test('a policy prints as it was written, on one line', () => {
    const policy = allOf(anyone, anyOf(owner('by'), claim('a')), not(field('s', 'x\ny', null)))
    expect(String(policy)).toBe(
      'allOf(anyone, anyOf(owner("by"), claim("a")), not(field("s", "x\\ny", null)))',
    )
  })

  test('a policy cannot be widened afterwards', () => {
    expect(() => role('Admin').rule.values.push('User')).toThrow(TypeError)
    expect(() => anyOf(role('Admin')).rule.rules.push(anyone.rule)).toThrow(TypeError)
  })
})
