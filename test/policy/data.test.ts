import { authorize, can, enforce, not, policyFrom, principalFrom, role } from 'postern/policy'
import { expect, test } from 'vitest'

const ada = principalFrom({ sub: 'ada', role: 'Editor' })
const nested = (length) => Array.from({ length }).reduce((data) => ({ not: data }), { role: 'Editor' })

test.each([
  ['anyone', 'anyone'],
  ['authenticated', 'authenticated'],
  [{ role: 'A' }, 'role("A")'],
  [{ scope: ['a', 'b'] }, 'scope("a", "b")'],
  [{ client: 'c' }, 'client("c")'],
  [{ scheme: 'bearer' }, 'scheme("bearer")'],
  [{ permission: ['a', 'b'] }, 'permission("a", "b")'],
  [{ signedInWithin: 300 }, 'signedInWithin(300)'],
  ['secondFactor', 'secondFactor("mfa")'],
  [{ secondFactor: 'hwk' }, 'secondFactor("hwk")'],
  [{ tenant: 'org' }, 'tenant("org", "tenant")'],
  [{ tenant: { org: 'tid' } }, 'tenant("org", "tid")'],
  [{ claim: 'email' }, 'claim("email")'],
  [{ claim: { level: [1, 2] } }, 'claim("level", "1", "2")'],
  [{ field: { deletedAt: null } }, 'field("deletedAt", null)'],
  [{ allOf: [{ not: { owner: 'by' } }, { anyOf: ['anyone'] }] }, 'allOf(not(owner("by")), anyOf(anyone))'],
])('%j reads as %s', (data, printed) => {
  expect(String(policyFrom(data))).toBe(printed)
})

test('a policy that is already built is kept', () => {
  const built = role('A')
  expect(policyFrom(built)).toBe(built)
})

test('data decides directly, and fails closed like any policy', async () => {
  expect(can(ada, { anyOf: [{ role: 'Editor' }, { scope: 'x' }] })).toBe(true)
  expect(can(ada, { not: { allOf: [] } })).toBe(false)
  expect((await authorize(ada, { not: { owner: 'by' } })).outcome).toBe('forbid')
  await expect(enforce(ada, { owner: 'by' }, { by: 'ada' })).resolves.toBeUndefined()
  expect(() => can(ada, undefined)).toThrow('policy: expected')
})

test.each([
  [{}, 'policy: expected "anyone", "authenticated", "secondFactor" or an object with exactly one of role'],
  [{ role: 'A', scope: 'b' }, 'policy: expected'],
  [[{ role: 'A' }], 'policy: expected'],
  ['Admin', 'policy: expected'],
  [{ not: null }, 'policy.not: expected'],
  [{ anyOf: ['anyone', { scopes: 'x' }] }, 'policy.anyOf[1].scopes: unknown rule'],
  [{ constructor: 'x' }, 'policy.constructor: unknown rule'],
  [{ allOf: { role: 'A' } }, 'policy.allOf: expected a list'],
  [{ role: [] }, 'policy.role: role needs at least one name'],
  [{ role: null }, 'policy.role: role needs a non-empty string'],
  [{ claim: { level: [] } }, 'policy.claim: expected one name with its values'],
  [{ field: { a: 1, b: 2 } }, 'policy.field: expected one name with its values'],
  [{ field: { a: { b: 1 } } }, 'policy.field: field compares only'],
  [{ permission: [] }, 'policy.permission: permission needs at least one name'],
  [{ signedInWithin: '5m' }, 'policy.signedInWithin: signedInWithin needs a number of seconds'],
  [{ signedInWithin: 0 }, 'needs a number of seconds above 0'],
  [{ secondFactor: true }, 'policy.secondFactor: expected one or more methods'],
  [{ secondFactor: [] }, 'policy.secondFactor: expected one or more methods'],
  [{ tenant: { org: ['a'] } }, 'policy.tenant: expected a field, or one field with its claim'],
  [{ owner: ['a'] }, 'policy.owner: owner needs a non-empty string'],
])('%j is an error that gives the path', (data, message) => {
  expect(() => policyFrom(data)).toThrow(message)
})

test('data nests 32 deep and no deeper, even data that contains itself', () => {
  const circle = { anyOf: [] }
  circle.anyOf.push(circle)

  expect(can(ada, nested(32))).toBe(true)
  for (const data of [nested(33), nested(100_000), circle]) {
    expect(() => policyFrom(data)).toThrow('a policy may nest at most 32 deep')
  }
})

test('maxNesting lowers or raises the limit, also for what is built of the result', async () => {
  expect(() => policyFrom(nested(3), { maxNesting: 2 })).toThrow('at most 2 deep')
  const deep = not(policyFrom(nested(255), { maxNesting: 256 }))
  expect((await authorize(ada, deep)).outcome).toBe('allow')
  expect(() => not(deep)).toThrow('at most 256 deep')
  for (const maxNesting of [-1, 1.5, 257, Number.NaN]) {
    expect(() => policyFrom('anyone', { maxNesting })).toThrow(
      'maxNesting must be a whole number from 0 to 256',
    )
  }
})
