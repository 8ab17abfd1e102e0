import { generateKeyPairSync } from 'node:crypto'
import { decodeJwt } from 'jose'
import { clientCredentials, createClient, password, tokenExchange } from 'postern/client'
import { bearer, createGuard, introspection } from 'postern/guard'
import { createTestAuthority } from 'postern/testing'
import { describe, expect, onTestFinished, test } from 'vitest'
import { guardedBy } from '../support/guarded.js'
import { serveOnLoopback } from '../support/loopback-server.js'
import { frameworks } from '../web/site.js'
import { startTestAuthority } from './authority.js'

const ada = { audience: 'products', sub: 'ada', role: ['Admin'], scope: 'products.read' }

const schemes = {
  bearer: [bearer, {}],
  'bearer with a secret': [bearer, { secret: 'any' }],
  introspection: [introspection, { secret: 'any', cacheSeconds: 0 }],
}

async function start(name) {
  const authority = await startTestAuthority()
  const [scheme, options] = schemes[name]
  return { authority, ...guardedBy(scheme, { authority: authority.url, ...options }) }
}

describe.for(Object.keys(schemes))('%s', (name) => {
  test('takes a token for the user or the service that it describes', async () => {
    const { authority, guard, check } = await start(name)
    expect(await guard.ready()).toBe(true)
    expect((await check(await authority.token({ ...ada, tenant: 'north' }))).principal).toMatchObject({
      kind: 'user',
      subject: 'ada',
      roles: ['Admin'],
      scopes: ['products.read'],
      claims: { tenant: 'north' },
    })
    const service = await authority.token({ client_id: 'orders', scope: ['products.read'] })
    expect((await check(service)).principal).toMatchObject({ kind: 'service', clientId: 'orders' })
  })

  test('refuses each flawed token, for that flaw', async () => {
    const { authority, status, lastReason } = await start(name)
    const reasons = {
      expired: 'expired',
      'not-yet-valid': 'not valid yet',
      'wrong-audience': 'audience is',
      'wrong-issuer': 'issuer is',
      'wrong-signature': 'signature is wrong',
      unsigned: 'algorithm is "none"',
      'id-token': 'is an id token',
    }
    for (const [flaw, reason] of Object.entries(reasons)) {
      expect(await status(await authority.token({ ...ada, flaw })), flaw).toBe(401)
      if (name !== 'introspection') expect(lastReason()).toContain(reason)
    }
    expect(await status(await authority.token({ ...ada, expiresIn: -60 }))).toBe(401)
  })
})

test.for(['bearer with a secret', 'introspection'])(
  '%s knows of a revocation once it resolves',
  async (name) => {
    const { authority, status } = await start(name)
    const requests = [ada, { ...ada, reference: true }, { ...ada, sub: 'bob' }]
    const tokens = await Promise.all(requests.map((request) => authority.token(request)))
    const statuses = () => Promise.all(tokens.map((token) => status(token)))
    expect(await statuses()).toEqual([200, 200, 200])
    await authority.revoke(tokens[0])
    expect(await statuses()).toEqual([401, 200, 200])
    await authority.revoke({ sub: 'ada' })
    expect(await statuses()).toEqual([401, 401, 200])
    expect(await status(await authority.token(ada))).toBe(200)
  },
)

test('revoking a member refuses their tokens in that organization, and no others', async () => {
  const { authority, check, status } = await start('bearer with a secret')
  const inAcme = { ...ada, org_id: 'acme', org_roles: ['owner'] }
  const requests = [inAcme, { ...inAcme, org_id: 'globex' }, { ...inAcme, sub: 'bo' }, ada]
  const tokens = await Promise.all(requests.map((request) => authority.token(request)))
  expect((await check(tokens[0])).principal.organization).toEqual({
    id: 'acme',
    roles: ['owner'],
    permissions: [],
  })
  await authority.revoke({ sub: 'ada', org_id: 'acme' })
  expect(await Promise.all(tokens.map((token) => status(token)))).toEqual([401, 200, 200, 200])
  expect(await status(await authority.token(inAcme))).toBe(200)
})

test("a token's audience is that of its scopes, by their names or by `apis`", async () => {
  const authority = await startTestAuthority({ apis: { shop: ['orders.read'] } })
  const audienceOf = async (scope) => decodeJwt(await authority.token({ scope })).aud
  expect(await audienceOf('openid products.read products:write')).toBe('products')
  expect(await audienceOf('orders.read api1')).toEqual(['shop', 'api1'])
  expect(await audienceOf('openid')).toBeUndefined()
})

describe("the client's credentials get tokens that an API takes", () => {
  async function startApi() {
    const authority = await startTestAuthority()
    const guard = createGuard({ schemes: [bearer({ authority: authority.url, audience: 'products' })] })
    onTestFinished(() => guard.close())
    const baseUrl = await serveOnLoopback(frameworks.express(guard))
    const options = { authority: authority.url, clientId: 'orders & co', scope: 'products.read' }
    const callerWith = async (auth) => (await createClient({ baseUrl, auth }).get('/')).body
    return { authority, options, callerWith }
  }

  const { privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' })

  test.for([
    ['a secret', { clientSecret: 's' }],
    ['a private key', { privateKey }],
    ['DPoP', { clientSecret: 's', dpop: true }],
    ['an audience', { clientSecret: 's', scope: 'read', audience: 'products' }],
  ])('clientCredentials with %s', async ([, more]) => {
    const { options, callerWith } = await startApi()
    const caller = await callerWith(clientCredentials({ ...options, ...more }))
    expect(caller).toMatchObject({ kind: 'service', clientId: 'orders & co' })
    expect('cnf' in caller.claims).toBe('dpop' in more)
  })

  test('password and tokenExchange', async () => {
    const { authority, options, callerWith } = await startApi()
    authority.signInAs({ sub: 'ada', role: 'Admin' })
    const expected = { subject: 'ada', roles: ['Admin'], clientId: 'orders & co' }
    expect(await callerWith(password({ ...options, username: 'ada', password: 'any' }))).toMatchObject(
      expected,
    )
    const subjectToken = await authority.token({ ...ada, audience: 'orders' })
    expect(await callerWith(tokenExchange({ ...options, clientSecret: 's', subjectToken }))).toMatchObject(
      expected,
    )
  })
})

test('a mistake is an error that names it', async () => {
  const authority = await startTestAuthority()
  await expect(createTestAuthority({ host: '0.0.0.0' })).rejects.toThrow('"host" is not an option')
  await expect(createTestAuthority({ port: Number(new URL(authority.url).port) })).rejects.toThrow(
    'EADDRINUSE',
  )
  await expect(authority.token({ flaw: 'old' })).rejects.toThrow('"flaw" must be one of expired, ')
  await expect(authority.token({ expiresIn: '1h' })).rejects.toThrow('"expiresIn" must be')
  await expect(authority.revoke('rubbish')).rejects.toThrow('did not issue that token')
  expect(() => authority.signInAs({ name: 'Ada' })).toThrow('needs "sub"')
})

test('it closes while a guard is polling, and closing twice is harmless', async () => {
  const { authority, guard } = await start('bearer with a secret')
  await guard.ready()
  await Promise.all([authority.close(), authority.close()])
  await expect(fetch(authority.url)).rejects.toThrow()
})
