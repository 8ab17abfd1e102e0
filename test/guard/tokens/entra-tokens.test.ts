import { bearer } from 'postern/guard'
import { expect, test } from 'vitest'
import { guardedBy } from '../../support/guarded.js'
import { startEntra, tenant } from '../../support/providers/entra.js'
import { clientId } from '../../support/providers/stand-in.js'

async function guardedByEntra(tenants, more = {}) {
  const entra = await startEntra()
  return { entra, ...guardedBy(bearer, { entra: { tenants, instance: entra.url, ...more } }) }
}

const appOnly = { sub: 'object-app', oid: 'object-app', scp: undefined, preferred_username: undefined }

test.each([
  ['one tenant', tenant.north, ['north'], ['north']],
  ['one tenant in capitals', tenant.north.toUpperCase(), ['north'], ['north']],
  ['listed tenants', [tenant.north, tenant.south], ['north', 'south'], ['north', 'south']],
  ['organizations', 'organizations', ['north', 'south', 'west'], ['north', 'south', 'west']],
  ['consumers', 'consumers', ['personal'], []],
  ['common', 'common', ['north', 'south', 'west', 'personal'], ['north', 'south', 'west']],
])('an API for %s admits those and no others', async (_name, tenants, byV2, byV1) => {
  const { entra, status } = await guardedByEntra(tenants)
  for (const [name, tid] of Object.entries(tenant)) {
    expect(await status(await entra.sign(tid)), name).toBe(byV2.includes(name) ? 200 : 401)
    expect(await status(await entra.sign(tid, { ver: '1.0' })), name).toBe(byV1.includes(name) ? 200 : 401)
  }
})

test.each(['1.0', '2.0'])("a user's token of version %s gives the same principal", async (ver) => {
  const { entra, check } = await guardedByEntra(tenant.north)
  expect((await check(await entra.sign(tenant.north, { ver, roles: ['Buyer'] }))).principal).toMatchObject({
    kind: 'user',
    subject: 'pairwise-mia',
    clientId: 'portal',
    name: 'mia@north.example',
    roles: ['Buyer'],
    scopes: ['Products.Read'],
  })
})

test('an app-only token is a service, and needs a role unless that is waived', async () => {
  const { entra, check, status, lastReason } = await guardedByEntra('organizations')
  const { principal } = await check(await entra.sign(tenant.north, { ...appOnly, roles: ['Sync'] }))
  expect(principal).toMatchObject({ kind: 'service', subject: undefined, clientId: 'portal' })
  expect(await status(await entra.sign(tenant.north, appOnly))).toBe(401)
  expect(lastReason()).toContain('allowAppsWithoutRoles')

  const lenient = await guardedByEntra('organizations', { allowAppsWithoutRoles: true })
  expect(await lenient.status(await lenient.entra.sign(tenant.north, appOnly))).toBe(200)
})

test.each([
  ['an id token with roles', { azp: undefined, scp: undefined, roles: ['Admin'] }, 'may be an id token'],
  ['an id token that names its app', { scp: undefined, roles: ['Admin'] }, 'may be an id token'],
  ['a token whose tid is not that of its issuer', { tid: tenant.south }, 'issuer is'],
  ['a token with the placeholder for a tenant', { tid: '{tenantid}' }, 'issuer is'],
  [
    'a v1 token from another host',
    { ver: '1.0', iss: `https://other.example/${tenant.north}/` },
    'issuer is not',
  ],
  ['a token for another API', { aud: 'billing' }, 'audience is "billing"'],
])('%s is refused', async (_name, claims, reason) => {
  const { entra, status, lastReason } = await guardedByEntra('common')
  expect(await status(await entra.sign(tenant.north, claims))).toBe(401)
  expect(lastReason()).toContain(reason)
})

test('the key for personal accounts cannot speak for a company', async () => {
  const { entra, status, lastReason } = await guardedByEntra('common')
  expect(await status(await entra.sign(tenant.north, {}, entra.keys.personal))).toBe(401)
  expect(lastReason()).toContain('the signing key is not one for the tenant')
})

test.each([
  [{ entra: {} }, '"tenants" must be'],
  [{ entra: { tenants: [] } }, '"tenants" must be'],
  [{ entra: { tenants: 'north.example' } }, '"tenants" must be'],
  [{ entra: { tenants: 'common' }, issuer: 'urn:x' }, '"issuer" has no effect'],
  [{ authority: 'https://login.microsoftonline.com/common/v2.0' }, 'give entra: { tenants }'],
])('the options %j are an error at start-up', (options, message) => {
  expect(() => bearer({ audience: 'products', ...options })).toThrow(message)
})

test.each(['1.0', '2.0'])('a token of version %s with a custom signing key needs appId', async (ver) => {
  for (const [appId, expected] of [
    [undefined, 401],
    [clientId, 200],
  ]) {
    const { entra, status } = await guardedByEntra(tenant.north, { appId })
    expect(await status(await entra.sign(tenant.north, { ver }, entra.keys.custom))).toBe(expected)
  }
})

test.each([['common'], [[tenant.north, tenant.south]]])(
  'a custom signing key cannot vouch for %j',
  (tenants) => {
    expect(() => bearer({ audience: 'products', entra: { tenants, appId: clientId } })).toThrow('one tenant')
  },
)
