import {
  anonymous,
  can,
  not,
  permission,
  policyFrom,
  principalFrom,
  scheme,
  secondFactor,
  signedInWithin,
  tenant,
} from 'postern/policy'
import { expect, test } from 'vitest'

const user = (claims, options) => principalFrom({ sub: 'ada', ...claims }, options)
const service = (claims) => principalFrom({ client_id: 'orders', ...claims })
const now = 1_700_000_000

test('scheme passes by how the caller proved who they are, and not by a claim', () => {
  expect(can(user({}, { scheme: 'bearer' }), scheme('apiKey', 'bearer'))).toBe(true)
  expect(can(user({ scheme: 'bearer' }, { scheme: 'apiKey' }), scheme('bearer'))).toBe(false)
  expect(can(user({}), scheme('bearer'))).toBe(false)
})

test.for([
  ['documents.edit', true],
  [['a', 'documents.edit'], true],
  ['documents.edit.all', false],
  ['a documents.edit', false],
  ['Documents.Edit', false],
  [undefined, false],
])('the permission claim %j holds documents.edit: %s', ([held, allowed]) => {
  expect(can(user({ permission: held }), permission('documents.edit', 'other'))).toBe(allowed)
})

test.for([
  [now - 300, true],
  [now - 301, false],
  [String(now), true],
  [now + 60, true],
  [now + 61, false],
  [now * 1000, false],
  [[now], false],
  ['today', false],
  [null, false],
  [undefined, false],
])('auth_time %j is within 300 seconds: %s', ([time, allowed]) => {
  expect(can(user({ auth_time: time, iat: now }), signedInWithin(300, { clock: () => now * 1000 }))).toBe(
    allowed,
  )
})

test('a sign-in ages as the clock moves, in a policy from data too', () => {
  let time = now * 1000
  const recent = policyFrom({ allOf: [{ signedInWithin: 300 }] }, { clock: () => time })
  expect(can(user({ auth_time: now }), recent)).toBe(true)
  time += 300_001
  expect(can(user({ auth_time: now }), recent)).toBe(false)
  expect(can(user({ auth_time: Math.floor(Date.now() / 1000) }), signedInWithin(3600))).toBe(true)
})

test('a clock that gives no time allows nothing, under not either', () => {
  const recent = signedInWithin(300, { clock: () => Number.NaN })
  expect([recent, not(recent)].map((policy) => can(user({ auth_time: now }), policy))).toEqual([false, false])
})

test('a second factor is mfa, or the methods that are named', () => {
  const amrs = [['pwd', 'otp', 'mfa'], 'mfa', ['otp'], ['hwk'], undefined]
  expect(amrs.map((amr) => can(user({ amr }), secondFactor()))).toEqual([true, true, false, false, false])
  expect(amrs.map((amr) => can(user({ amr }), secondFactor('hwk')))).toEqual([
    false,
    false,
    false,
    true,
    false,
  ])
})

test('a service never signs in, recently or with a second factor', () => {
  const orders = service({ amr: 'mfa', auth_time: now })
  expect(can(orders, secondFactor())).toBe(false)
  expect(can(orders, signedInWithin(300, { clock: () => now * 1000 }))).toBe(false)
})

test.for([
  ['acme', 'acme', true],
  [['north', 'acme'], 'acme', true],
  [7, '7', true],
  ['acme', 'Acme', false],
  [null, null, false],
  [undefined, null, false],
  ['null', null, false],
  ['', '', false],
])('the tenant claim %j and the field %j match: %s', ([held, tenantId, allowed]) => {
  expect(can(user({ tenant: held }), tenant('tenantId'), { tenantId })).toBe(allowed)
  expect(can(service({ tid: held }), tenant('tenantId', 'tid'), { tenantId })).toBe(allowed)
})

test('a tenant rule refuses without its field, or a caller', () => {
  expect(can(user({ tenant: 'acme' }), not(tenant('tenantId')), {})).toBe(false)
  expect(can(anonymous, not(tenant('tenantId')), { tenantId: 'acme' })).toBe(false)
})
