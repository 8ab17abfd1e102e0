import {
  allOf,
  anonymous,
  anyOf,
  anyone,
  authorize,
  check,
  enforce,
  explain,
  field,
  not,
  owner,
  principalFrom,
  role,
} from 'postern/policy'
import { expect, test } from 'vitest'

const ada = principalFrom({ sub: 'ada', role: 'Editor' })

test('a decision draws as a tree of every rule and its answer', async () => {
  const broken = check('frozen', () => Promise.reject(new Error('password hunter2')))
  const policy = allOf(
    anyOf(role('Admin'), owner('by')),
    not(broken),
    field('state', 'a\nb'),
    not(check('costly', () => true)),
  )
  expect(String(explain(await authorize(ada, policy, { by: 'ada', state: 'c' }))).split('\n')).toEqual([
    'allOf: fail',
    '  anyOf: pass',
    '    role("Admin"): fail',
    '    owner("by"): pass',
    '  not: unknown',
    '    check("frozen"): unknown (threw)',
    '  field("state", "a\\nb"): fail',
    '  not: skipped',
    '    check("costly"): skipped',
  ])
})

test('an allowance is explained too, as plain data, and as it was when decided', async () => {
  let runs = 0
  const record = { by: 'ada' }
  const decision = await authorize(
    ada,
    allOf(
      owner('by'),
      check('once', () => ++runs > 0),
    ),
    record,
  )
  record.by = 'bob'
  expect(explain(decision)).toEqual({
    rule: 'allOf',
    result: 'pass',
    parts: [
      { rule: 'owner("by")', result: 'pass', parts: [] },
      { rule: 'check("once")', result: 'pass', parts: [] },
    ],
  })
  expect(runs).toBe(1)
})

test('what refuses the whole decision stands at the root', async () => {
  const { decision } = await enforce(ada, not(owner('by')), {}).catch((error) => error)
  expect(String(explain(decision))).toBe('not(owner("by")): fail (the record lacks the field "by")')

  const passesButIsNotPublic = anyOf(allOf(anyone, role('A')), not(role('B')))
  expect(explain(await authorize(anonymous, passesButIsNotPublic))).toMatchObject({
    result: 'fail',
    note: expect.stringContaining('anonymous'),
  })
})

test('a copy of a decision cannot be explained', async () => {
  const copy = { ...(await authorize(ada, role('Admin'))) }
  expect(() => explain(copy)).toThrow('the very decision')
})
