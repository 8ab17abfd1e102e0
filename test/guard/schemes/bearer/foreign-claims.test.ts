import { bearer } from 'postern/guard'
import { anyOf, claim, client, role, scope } from 'postern/policy'
import { expect, test } from 'vitest'
import { guarded } from '../../../support/guarded.js'
import { faults, startStandInAuthority } from '../../../support/stand-in-authority.js'

const LONG_ROLE = 'http://schemas.microsoft.com/ws/2008/06/identity/claims/role'

async function withPartner(trust = {}, options = {}) {
  const partner = await startStandInAuthority()
  return { partner, ...(await guarded({ otherIssuers: [{ authority: partner.url, ...trust }], ...options })) }
}

test("another issuer's ids are prefixed, and the own issuer's are not", async () => {
  const { authority, partner, check } = await withPartner()
  expect((await check(await authority.sign({ sub: 'u1' }))).principal.subject).toBe('u1')
  expect((await check(await partner.sign({ sub: 'u1', name: 'Mia' }))).principal).toMatchObject({
    kind: 'user',
    issuer: partner.url,
    subject: `${partner.url}|u1`,
    clientId: `${partner.url}|orders`,
    name: 'Mia',
  })
  expect((await check(await partner.sign({ sub: 'orders' }))).principal.kind).toBe('service')
})

test('unmapped, nothing that another issuer states satisfies a policy', async () => {
  const { authority, partner, status } = await withPartner()
  const claims = { sub: 'u1', azp: 'orders', roles: 'Admin', [LONG_ROLE]: 'Admin', permission: 'delete' }
  const rules = [
    ...[role('Admin'), scope('products.read'), client('orders'), claim('sub', 'u1')],
    ...[claim('permission', 'delete'), claim(LONG_ROLE, 'Admin'), claim('azp', 'orders')],
  ]
  for (const rule of rules) expect(await status(await authority.sign(claims), rule)).toBe(200)
  expect(await status(await partner.sign(claims), anyOf(...rules))).toBe(403)
})

test.each([{}, { roleClaim: 'level' }])('what is mapped counts, with the options %j', async (options) => {
  const trust = {
    roleClaim: 'groups',
    roles: { buyers: ['Customer', 'Reader'] },
    scopes: { read: 'products.read' },
    claims: ['email'],
  }
  const { partner, check } = await withPartner(trust, options)
  const stated = { groups: ['buyers', 'Admin', 'constructor'], scope: 'read write', email: 'a@b.example' }
  const { principal } = await check(await partner.sign({ sub: 'u1', level: 'Admin', ...stated }))
  expect([principal.roles, principal.scopes]).toEqual([['Customer', 'Reader'], ['products.read']])
  expect(principal.claims).toMatchObject({ email: 'a@b.example', foreign: stated })
})

test.each([
  [[], undefined],
  [['org_roles', 'org_permissions'], undefined],
  [['org_id'], { id: 'acme', roles: [], permissions: [] }],
  [['org_id', 'org_roles'], { id: 'acme', roles: ['owner'], permissions: [] }],
])('another issuer that may state %j gives the organization %j', async (claims, organization) => {
  const { partner, check } = await withPartner({ claims })
  const stated = { sub: 'u1', org_id: 'acme', org_roles: ['owner'], org_permissions: ['invoices.read'] }
  expect((await check(await partner.sign(stated))).principal.organization).toEqual(organization)
})

test("one issuer's key cannot sign in another's name", async () => {
  const { authority, partner, status } = await withPartner()
  expect(await status(await partner.sign())).toBe(200)
  expect(await status(await partner.sign({ iss: authority.url }))).toBe(401)
  expect(await status(await authority.sign({ iss: partner.url }))).toBe(401)
})

test("the API's name at one issuer does not count at another", async () => {
  const { authority, partner, status } = await withPartner({ audience: 'api://shop' })
  expect(await status(await partner.sign({ aud: 'api://shop' }))).toBe(200)
  expect(await status(await partner.sign())).toBe(401)
  expect(await status(await authority.sign({ aud: 'api://shop' }))).toBe(401)
})

test("another issuer's bound token stays bound", async () => {
  const { partner, status, lastReason } = await withPartner()
  expect(await status(await partner.sign({ cnf: { jkt: 'x' } }))).toBe(401)
  expect(lastReason()).toContain('bound to a key')
})

test("another issuer's outage touches only its own callers", async () => {
  const { authority, partner, guard, status } = await withPartner()
  partner.fault = faults.down
  expect(await status(await partner.sign())).toBe(503)
  expect(await status(await authority.sign())).toBe(200)
  expect(await guard.ready()).toBe(true)
})

test.each([
  [{ claims: ['sub'] }, 'may not list "sub"'],
  [{ claims: [LONG_ROLE] }, 'may not list "role"'],
  [{ roles: ['Admin'] }, 'otherIssuers[0]: "roles" must be'],
  [{ authority: 'https://id.example.com/' }, 'is given twice'],
  [{ authority: undefined }, 'otherIssuers[0]: "authority" must be given'],
])('another issuer with %j is an error at start-up', (entry, message) => {
  const otherIssuers = [{ authority: 'https://partner.example', ...entry }]
  expect(() => bearer({ authority: 'https://id.example.com', audience: 'a', otherIssuers })).toThrow(message)
})
