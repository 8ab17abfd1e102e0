import { bearer, introspection } from 'postern/guard'
import { claim } from 'postern/policy'
import { expect, test } from 'vitest'
import { guarded, guardedBy } from '../../support/guarded.js'
import { startStandInAuthority } from '../../support/stand-in-authority.js'

test.each([
  [{ typ: 'Bearer', nonce: 'n' }, 200],
  [{ typ: 'Bearer', client_id: undefined, scope: undefined }, 200],
  [{ token_use: 'access', nonce: 'n' }, 200],
  [{ token_usage: 'access_token', nonce: 'n' }, 200],
  [{ tokenName: 'access_token', nonce: 'n' }, 200],
  [{ typ: 'customer' }, 200],
  [{ typ: 'customer', nonce: 'n' }, 401],
  [{ typ: ['Bearer'], nonce: 'n' }, 401],
  [{ typ: 'Bearer', at_hash: 'h' }, 401],
  [{ typ: 'Bearer', token_use: 'id' }, 401],
  [{ typ: 'ID' }, 401],
  [{ typ: 'Refresh' }, 401],
  [{ typ: 'Offline' }, 401],
  [{ token_usage: 'id_token' }, 401],
  [{ tokenName: 'refresh_token' }, 401],
])('a token of the type JWT with the claims %j gets %i', async (claims, expected) => {
  const { authority, status } = await guarded()
  expect(await status(await authority.sign({ sub: 'u1', ...claims }, { typ: 'JWT' }))).toBe(expected)
})

test('an introspected token that calls itself a refresh token is refused', async () => {
  const authority = await startStandInAuthority()
  const { status } = guardedBy(introspection, { authority: authority.url, secret: 'hunter2' })
  expect(await status(authority.refer({ typ: 'Bearer', nonce: 'n' }))).toBe(200)
  expect(await status(authority.refer({ typ: 'Refresh' }))).toBe(401)
  expect(await status(authority.refer({ token_usage: 'refresh_token' }))).toBe(401)
})

const keycloak = { realm_access: { roles: ['Editor'] } }
const zitadel = { 'urn:zitadel:iam:org:project:roles': { Editor: { 481516: 'north.example' } } }

test.each([
  ['realm_access.roles', keycloak, { 'realm_access.roles': 'Buyer' }],
  ['realm_access.roles', keycloak, { realm_access: { roles: ['Buyer'] } }],
  [...Object.keys(zitadel), zitadel, { 'urn:zitadel:iam:org:project:roles': 'Buyer' }],
])('addClaims adds to the roles at %s (%#)', async (roleClaim, stated, added) => {
  const { authority, check } = await guarded({ roleClaim, addClaims: () => added })
  expect((await check(await authority.sign(stated))).principal.roles).toEqual(['Editor', 'Buyer'])
})

test('an ObjectId from addClaims becomes its text', async () => {
  const hex = '65f1c0ffee0123456789abcd'
  const id = Object.create({ toHexString: () => hex })
  const { authority, check } = await guarded({ addClaims: () => ({ tenant: id, teams: [id] }) })
  expect((await check(await authority.sign())).principal.claims).toMatchObject({ tenant: hex, teams: [hex] })
})

test("another issuer's nested claims count only as far as they are listed or mapped", async () => {
  const partner = await startStandInAuthority()
  const trust = { authority: partner.url, roleClaim: 'realm_access.roles', roles: { Editor: 'Reader' } }
  const own = { roleClaim: ['role', 'realm_access.roles'] }
  const { check, status } = await guarded({ ...own, otherIssuers: [{ ...trust, claims: ['org.id'] }] })
  const token = await partner.sign({ ...keycloak, org: { id: 'north', plan: 'gold' } })
  expect((await check(token)).principal.roles).toEqual(['Reader'])
  expect(await status(token, claim('org.id', 'north'))).toBe(200)
  expect(await status(token, claim('org.plan'))).toBe(403)

  const otherIssuers = [{ ...trust, claims: ['realm_access'] }]
  expect(() =>
    bearer({ authority: 'https://id.example', audience: 'products', ...own, otherIssuers }),
  ).toThrow('may not list "realm_access"')
})
