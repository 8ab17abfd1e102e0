import { allOf, can, not, principalFrom, role } from 'postern/policy'
import { expect, test } from 'vitest'

const admin = principalFrom({ sub: 'ada', role: 'Admin' })

/** A policy as a later version of postern would build it. test/stacks has two real copies of this one. */
const fromLaterVersion = (rule, printed) => ({
  [Symbol.for('postern.policy')]: {},
  rule,
  outline: role('Admin').outline,
  toString: () => printed,
})

test("another version's policy is judged if this one knows its rules", () => {
  expect(can(admin, fromLaterVersion({ kind: 'role', values: ['Admin'] }, 'role("Admin")'))).toBe(true)
})

test.each([
  ['weekday()', { kind: 'weekday' }],
  ['allOf(weekday(), role("Admin"))', { kind: 'allOf', rules: [{ kind: 'weekday' }, role('Admin').rule] }],
  ['role("Admin", { in: "acme" })', { kind: 'role', values: ['Admin'], in: 'acme' }],
])("another version's %s is an error, and never a guess", (printed, rule) => {
  const policy = fromLaterVersion(rule, printed)
  for (const use of [() => can(admin, policy), () => allOf(role('Admin'), policy), () => not(policy)]) {
    expect(use).toThrow(`${printed} was made by another version of postern`)
  }
})

test('data cannot pass for a built policy', () => {
  expect(() => can(admin, JSON.parse(JSON.stringify(role('Admin'))))).toThrow('policy: expected')
})
