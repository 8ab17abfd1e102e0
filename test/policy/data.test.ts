import { authorize, can, enforce, policyFrom, principalFrom, role } from 'postern/policy'
import { expect, test } from 'vitest'

const ada = principalFrom({ sub: 'ada', role: 'Editor' })

test.each([
  ['anyone', 'anyone'],
  ['authenticated', 'authenticated'],
  [{ role: 'A' }, 'role("A")'],
  [{ scope: ['a', 'b'] }, 'scope("a", "b")'],
  [{ client: 'c' }, 'client("c")'],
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
  [{}, 'policy: expected "anyone", "authenticated" or an object with exactly one of role'],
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
  [{ owner: ['a'] }, 'policy.owner: owner needs a non-empty string'],
])('%j is an error that gives the path', (data, message) => {
  expect(() => policyFrom(data)).toThrow(message)
})

test('data nests 32 deep and no deeper, even data that contains itself', () => {
  const nested = (length) => Array.from({ length }).reduce((data) => ({ not: data }), { role: 'Editor' })
  const circle = { anyOf: [] }
  circle.anyOf.push(circle)

  expect(can(ada, nested(32))).toBe(true)
  for (const data of [nested(33), nested(100_000), circle]) {
    expect(() => policyFrom(data)).toThrow('a policy may nest at most 32 deep')
  }
})
