import {
  AccessDenied,
  allOf,
  anonymous,
  anyOf,
  anyone,
  authorize,
  can,
  check,
  enforce,
  field,
  not,
  owner,
  principalFrom,
  role,
  scope,
} from 'postern/policy'
import { expect, test } from 'vitest'
import { missingScopes } from '../../src/policy/core/authorize.js'

const ada = principalFrom({ sub: 'ada', role: 'Editor', scope: 'read' })

test('a known caller is forbidden, and only an anonymous one is challenged', async () => {
  expect((await authorize(ada, role('Admin'))).outcome).toBe('forbid')
  expect((await authorize(principalFrom({ client_id: 'orders' }), role('Admin'))).outcome).toBe('forbid')
  expect((await authorize(anonymous, role('Admin'))).outcome).toBe('challenge')
  expect(await authorize(anonymous, allOf(anyone, field('open', true)), { open: false })).toEqual({
    outcome: 'challenge',
    reasons: ['the caller is anonymous', 'field("open", "true") is not met'],
  })
})

test('a refusal lists every rule that stands in the way, and no other', async () => {
  const policy = allOf(role('Admin'), anyOf(role('X'), scope('read')), not(role('Editor')), owner('by'))
  expect((await authorize(ada, policy, { by: 'bob' })).reasons).toEqual([
    'role("Admin") is not met',
    'not(role("Editor")) is not met',
    'owner("by") is not met',
  ])
})

test.each([
  [undefined, 'the policy needs a record, and none was given'],
  [{}, 'the record lacks the field "by"'],
  [{ by: {} }, 'the record\'s field "by" is not a string, number, boolean or null'],
])('the record %j is named as the reason', async (record, reason) => {
  expect(await authorize(ada, owner('by'), record)).toEqual({ outcome: 'forbid', reasons: [reason] })
})

test('an asynchronous check is awaited, and gets the caller and the record', async () => {
  const shared = check('shared', async (user, { readers }) => readers.includes(user.subject))
  expect((await authorize(ada, shared, { readers: ['ada'] })).outcome).toBe('allow')
  expect((await authorize(ada, not(shared), { readers: ['bob'] })).outcome).toBe('allow')
  expect((await authorize(ada, shared, { readers: [] })).reasons).toEqual(['check("shared") is not met'])
})

test('what a check threw is the cause, and its words stay out of the reasons', async () => {
  const cause = new Error('cannot reach postgres://app:hunter2@db')
  const policy = not(
    allOf(
      role('Editor'),
      check('frozen', () => Promise.reject(cause)),
    ),
  )
  expect(await authorize(ada, policy)).toEqual({
    outcome: 'forbid',
    reasons: ['check("frozen") threw'],
    cause,
  })
  await expect(enforce(ada, policy)).rejects.toHaveProperty('cause', cause)
})

test.each([can, authorize])('a check does not run once the answer is settled (%#)', async (decide) => {
  let runs = 0
  const costly = check('costly', () => ++runs > 0)
  await decide(ada, allOf(role('Admin'), not(costly)))
  await decide(ada, anyOf(role('Editor'), costly))
  await decide(anonymous, costly)
  expect(runs).toBe(0)
  await decide(ada, allOf(costly, role('Admin')))
  expect(runs).toBe(1)
})

test.for([
  [scope('write'), ['write']],
  [scope('write', 'admin'), ['write', 'admin']],
  [allOf(scope('a'), scope('read'), scope('b'), scope('a')), ['a', 'b']],
  [anyOf(role('Admin'), scope('write')), ['write']],
  [allOf(role('Admin'), scope('read')), []],
  [allOf(role('Admin'), anyOf(scope('write'), role('Editor'))), []],
  [not(scope('read')), []],
  [not(anyOf(scope('write'), allOf())), []],
  [scope('read'), []],
])('under %s the missing scopes are %j', async ([policy, missing]) => {
  expect(missingScopes(await authorize(ada, policy))).toEqual(missing)
})

test('enforce returns when allowed, and otherwise throws the decision', async () => {
  await expect(enforce(ada, role('Editor'))).resolves.toBeUndefined()
  await expect(enforce(anonymous, role('Editor'))).rejects.toHaveProperty('outcome', 'challenge')

  const error = await enforce(ada, scope('write')).catch((thrown) => thrown)
  expect(error).toBeInstanceOf(AccessDenied)
  expect(error.outcome).toBe('forbid')
  expect(error.decision.reasons).toEqual(['scope("write") is not met'])
  expect(missingScopes(error.decision)).toEqual(['write'])
})

test('an AccessDenied that is sent to the caller reveals nothing of the policy', async () => {
  const error = await enforce(ada, role('Treasurer')).catch((thrown) => thrown)
  expect(`${error.message} ${error.stack} ${JSON.stringify(error)}`).not.toContain('Treasurer')
})
