import { bearer } from 'postern/guard'
import { describe, expect, test, vi } from 'vitest'
import { guarded, guardedBy } from '../../support/guarded.js'
import { startStandInAuthority } from '../../support/stand-in-authority.js'

const SOAP = 'http://schemas.xmlsoap.org/ws/2005/05/identity/claims'
const ROLE = 'http://schemas.microsoft.com/ws/2008/06/identity/claims/role'
const SCOPE = 'http://schemas.microsoft.com/identity/claims/scope'

test.each([
  [
    "ASP.NET's long names count as the short ones",
    {},
    { [`${SOAP}/nameidentifier`]: 'u1', [`${SOAP}/name`]: 'Mia', [ROLE]: 'Site Admin', role: 'Editor' },
    { subject: 'u1', name: 'Mia', roles: ['Editor', 'Site Admin'] },
  ],
  [
    'a long name neither overrules the subject nor widens the scopes',
    {},
    { sub: 'u1', [`${SOAP}/nameidentifier`]: 'u2', [SCOPE]: 'products.write' },
    { subject: 'u1', scopes: ['products.read'] },
  ],
  [
    'the chosen name and role claims replace the usual ones',
    { nameClaim: ['nickname', 'email'], roleClaim: 'groups' },
    { sub: 'u1', name: 'Mia', email: 'mia@example.com', role: 'Admin', groups: ['Buyer'] },
    { name: 'mia@example.com', roles: ['Buyer'] },
  ],
  [
    'a setting copied from ASP.NET finds the short claim',
    { nameClaim: `${SOAP}/emailaddress`, roleClaim: ROLE },
    { sub: 'u1', email: 'mia@example.com', role: 'Buyer' },
    { name: 'mia@example.com', roles: ['Buyer'] },
  ],
])('%s', async (_name, options, claims, expected) => {
  const { authority, check } = await guarded(options)
  expect((await check(await authority.sign(claims))).principal).toMatchObject(expected)
})

describe('addClaims', () => {
  test("joins its claims to the token's, and is asked again after cacheSeconds", async () => {
    const rolesOf = { u1: ['Buyer'] }
    const { authority, clock, check } = await guarded({
      addClaims: async ({ sub }) => ({ role: rolesOf[sub] }),
    })
    const token = await authority.sign({ sub: 'u1', role: 'Editor' })
    expect((await check(token)).principal.roles).toEqual(['Editor', 'Buyer'])

    rolesOf.u1.pop()
    clock.advance(29)
    expect((await check(token)).principal.roles).toEqual(['Editor', 'Buyer'])
    clock.advance(1)
    expect((await check(token)).principal.roles).toEqual(['Editor'])
  })

  test('never sees a token that is refused', async () => {
    const addClaims = vi.fn()
    const { authority, status } = await guarded({ addClaims })
    expect(await status(await authority.sign({ aud: 'billing' }))).toBe(401)
    expect(addClaims).not.toHaveBeenCalled()
  })

  test.each([
    ['rejects', () => Promise.reject(new Error('no database')), 'addClaims failed: no database'],
    ['hangs', () => new Promise(() => {}), 'addClaims gave no answer within 50 ms'],
    ['renames the caller', () => ({ sub: 'u2' }), 'may not set "sub"'],
    ['gives a list', () => ['Admin'], 'must give an object of claims'],
  ])('that %s means 503, which is not remembered', async (_name, fault, reason) => {
    const addClaims = vi.fn().mockImplementationOnce(fault)
    const authority = await startStandInAuthority()
    const given = { issuer: authority.url, keys: authority.keys[0].jwk }
    const { status, lastReason } = guardedBy(bearer, { ...given, addClaims, timeoutMs: 50 })
    const token = await authority.sign({ sub: 'u1' })
    expect(await status(token)).toBe(503)
    expect(lastReason()).toContain(reason)
    expect(await status(token)).toBe(200)
  })
})
