import { randomUUID } from 'node:crypto'
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { importPKCS8, SignJWT } from 'jose'
import { createServer } from 'postern'
import { apiKey, bearer, clientCertificate, sharedSecret } from 'postern/guard'
import { expect, test } from 'vitest'
import { guardOf, newKeys, newSecret } from '../support/callers.js'
import { certificateAuthority } from '../support/certificates.js'
import { folderWith, postern } from '../support/cli.js'

const issuer = 'https://id.example'
const service = {
  clientId: 'orders',
  allowedGrantTypes: ['client_credentials'],
  clientSecrets: [newSecret()],
}
const serverWith = (config) => createServer({ issuer, database: ':memory:', ...config })

/** What `postern doctor` finds, each as `severity code`. */
async function doctor(config) {
  const cwd = folderWith()
  writeFileSync(join(cwd, 'postern.config.json'), JSON.stringify({ issuer, ...config }), { mode: 0o600 })
  const { stdout } = await postern(['doctor', '--json'], { cwd })
  return JSON.parse(stdout).map(({ severity, code }) => `${severity} ${code}`)
}

const { publicKey, privateKey } = newKeys()

/** The status that an API for "products" gives a token with these claims. */
async function statusOf(claims) {
  const { ask } = guardOf(bearer({ issuer, keys: publicKey, audience: 'products' }))
  const token = await new SignJWT({ iss: issuer, client_id: 'orders', jti: randomUUID(), ...claims })
    .setProtectedHeader({ alg: 'ES256', typ: 'at+jwt' })
    .sign(await importPKCS8(privateKey, 'ES256'))
  return (await ask({ headers: { authorization: `Bearer ${token}` } })).status
}
const exp = Math.floor(Date.now() / 1000) + 600

test('one static key for several callers is refused by the guard, and reported at the server', async () => {
  const key = newSecret()
  const callers = { orders: { secrets: key }, billing: { secrets: key } }
  expect(() => sharedSecret({ callers })).toThrow('Give each caller its own')
  const keys = ['orders', 'billing'].map((name) => ({ name, key }))
  expect(() => apiKey({ keys })).toThrow('listed twice')
  expect(() => bearer({ issuer, audience: 'products', keys: { kty: 'oct', k: key } })).toThrow('shared key')

  const findings = await doctor({
    clients: [service, { ...service, clientId: 'billing' }],
    gateway: { proxy: 'nginx', schemes: { sharedSecret: { callers } } },
  })
  expect(findings.filter((line) => line === 'error secret-shared')).toHaveLength(2)
  expect(findings).toEqual(
    expect.arrayContaining(['warning gateway-static-secret', 'note secret-never-expires']),
  )
})

test('an address alone admits nobody, and trusting many is refused or reported', async () => {
  const { cert: ca } = await certificateAuthority()
  const callers = { orders: { identities: 'spiffe://shop.example/orders' } }
  const behindProxy = (trustProxy) => clientCertificate({ ca, callers, header: 'x-client-cert', trustProxy })
  const { ask } = guardOf(behindProxy(['10.0.0.5']))
  expect((await ask({ connection: { remoteAddress: '10.0.0.5' } })).status).toBe(401)

  expect(() => sharedSecret({ callers: { orders: { addresses: ['10.0.0.5'] } } })).toThrow('addresses')
  expect(() => behindProxy(['0.0.0.0/0'])).toThrow('forge their address')
  await expect(serverWith({ trustProxy: ['0.0.0.0/0'] })).rejects.toThrow('forge their address')
  expect(await doctor({ trustProxy: ['10.0.0.0/8'], gateway: { proxy: 'nginx' } })).toEqual(
    expect.arrayContaining(['warning trust-proxy-wide', 'warning gateway-trusts-address']),
  )
})

test('a token without an expiry is neither accepted nor issued, and one that nearly is that is reported', async () => {
  expect([await statusOf({ aud: 'products', exp }), await statusOf({ aud: 'products' })]).toEqual([200, 401])
  await expect(serverWith({ clients: [{ ...service, accessTokenLifetime: 0 }] })).rejects.toThrow(
    'accessTokenLifetime',
  )

  const forEver = {
    accessTokenLifetime: 365 * 86_400,
    allowOfflineAccess: true,
    refreshTokenExpiration: 'sliding',
    absoluteRefreshTokenLifetime: 0,
  }
  expect(await doctor({ clients: [{ ...service, ...forEver }] })).toEqual(
    expect.arrayContaining(['warning long-lifetime', 'warning refresh-never-expires']),
  )
})

test('a guard needs an audience and checks it, and scopes and routes without one are reported', async () => {
  expect(() => bearer({ authority: issuer })).toThrow('audience')
  expect([await statusOf({ aud: 'billing', exp }), await statusOf({ exp })]).toEqual([401, 401])

  const config = { apiScopes: [{ name: 'read' }], gateway: { proxy: 'nginx', routes: [{ path: '/*' }] } }
  expect(await doctor(config)).toEqual(
    expect.arrayContaining(['warning scope-without-audience', 'warning gateway-route-without-audience']),
  )
})

test('a CA without an identity to check cannot be configured, in a guard or at the gateway', async () => {
  const { cert: ca } = await certificateAuthority()
  expect(() => clientCertificate({ ca })).toThrow('callers')
  expect(() => clientCertificate({ ca, callers: { orders: {} } })).toThrow('identities')
  expect(() => clientCertificate({ ca, callers: { orders: { identities: '*' } } })).toThrow('identities')

  const schemes = { clientCertificate: { ca, callers: { orders: {} } } }
  const gateway = { proxy: 'nginx', secret: 'a1'.repeat(16), forwardCertificate: true, schemes }
  await expect(serverWith({ gateway })).rejects.toThrow('identities')
})
