import { createHash, X509Certificate } from 'node:crypto'
import { createServer } from 'node:https'
import { decodeJwt, importJWK } from 'jose'
import * as oidc from 'openid-client'
import { authorizationCode, clientCertificate, clientCredentials, createClient } from 'postern/client'
import { bearer } from 'postern/guard'
import { expect, onTestFinished, test } from 'vitest'
import { guardedBy } from '../../support/guarded.js'
import { serveOnLoopback } from '../../support/loopback-server.js'
import { userAgent } from '../../support/user-agent.js'
import { callbackFrom, newAttempt } from '../oauth/relying-party.js'
import { apiBehind } from '../oauth/requests.js'
import { approve, bank, keys, minimal, startBank, thumbprintOf } from './bank.js'
import { ca, fetchAs, site, startSecure } from './secure.js'

const identity = await ca.client('CN=bank')
const boundToCertificate = {
  'x5t#S256': createHash('sha256').update(new X509Certificate(identity.cert).raw).digest('base64url'),
}
const bySubject = { clientSecrets: [{ subjectName: 'CN=bank' }] }

async function startApi({ issuer }) {
  const { guard } = guardedBy(bearer, { authority: issuer })
  const listener = createServer({ ...site, ca: ca.cert, requestCert: true, rejectUnauthorized: false })
  return (await serveOnLoopback(apiBehind(guard, 'products.read'), listener)).replace('http:', 'https:')
}

const privateJwk = (alg) => keys[alg].privateKey.export({ format: 'jwk' })
const byKey = async () => oidc.PrivateKeyJwt(await importJWK(privateJwk('ES256'), 'ES256'))

test.for([
  ['private_key_jwt and DPoP', { authenticate: byKey, dpop: true }],
  [
    'private_key_jwt, and DPoP with nonces (§5.3.2.1 item 10)',
    { authenticate: byKey, dpop: true, tokens: { dpopNonces: true } },
  ],
  ['mutual TLS', { authenticate: oidc.TlsClientAuth, client: bySubject }],
  [
    'private_key_jwt and a bound certificate',
    { authenticate: byKey, client: { certificateBoundAccessTokens: true } },
  ],
  [
    'mutual TLS and DPoP',
    { authenticate: oidc.TlsClientAuth, client: { ...bySubject, requireDPoP: true }, dpop: true },
  ],
])('openid-client signs in, refreshes, and calls userinfo and an API, with %s', async ([, variant]) => {
  const { authenticate, client, dpop, tokens: settings } = variant
  const server = await startSecure({
    clients: [{ ...minimal, allowOfflineAccess: true, ...client }],
    tokens: settings,
  })
  const api = new URL('/me', await startApi(server))
  const app = await oidc.discovery(
    new URL(server.issuer),
    'bank',
    { use_mtls_endpoint_aliases: client !== undefined },
    await authenticate(),
    { [oidc.customFetch]: fetchAs(client && identity), execute: [oidc.enableNonRepudiationChecks] },
  )
  const options = dpop ? { DPoP: oidc.getDPoPHandle(app, await oidc.randomDPoPKeyPair()) } : {}

  const { params, checks } = await newAttempt({ scope: 'openid profile products.read offline_access' })
  const url = await oidc.buildAuthorizationUrlWithPAR(app, params, options)
  const page = await approve(await userAgent(server).open(url))
  const first = await oidc.authorizationCodeGrant(app, callbackFrom(page), checks, undefined, options)
  const refreshed = await oidc.refreshTokenGrant(app, first.refresh_token, undefined, options)
  expect(refreshed.refresh_token).toBe(first.refresh_token)

  for (const { access_token } of [first, refreshed]) {
    expect(decodeJwt(access_token).cnf).toEqual({
      ...(dpop && { jkt: await options.DPoP.calculateThumbprint() }),
      ...(client && boundToCertificate),
    })
    expect(await oidc.fetchUserInfo(app, access_token, first.claims().sub, options)).toMatchObject({
      name: 'Ada',
    })
    const answer = await oidc.fetchProtectedResource(
      app,
      access_token,
      api,
      'GET',
      undefined,
      undefined,
      options,
    )
    expect(await answer.json()).toMatchObject({ subject: 'u-ada' })

    const asThief = fetchAs(await ca.client('CN=bank'))
    for (const target of [api, app.serverMetadata().mtls_endpoint_aliases.userinfo_endpoint])
      expect((await asThief(target, { headers: { authorization: `Bearer ${access_token}` } })).status).toBe(
        401,
      )
  }
  expect(server.logs.some(({ error }) => error === 'use_dpop_nonce')).toBe(settings !== undefined)
})

test('postern/client is a service of the profile, with a key and DPoP or with a certificate', async () => {
  const service = { ...minimal, redirectUris: [] }
  const server = await startSecure({
    clients: [bank, { ...service, ...bySubject, clientId: 'by-certificate' }],
    tokens: { dpopNonces: true },
  })
  const baseUrl = await startApi(server)
  const rsa = { ...privateJwk('PS256'), alg: 'PS256' }
  for (const options of [
    { clientId: 'bank', privateKey: keys.ES256.privateKey, dpop: true },
    { clientId: 'bank', privateKey: keys.PS256.privateKey, algorithm: 'PS256', dpop: rsa },
    { clientId: 'by-certificate', certificate: clientCertificate({ ...identity, ca: ca.cert }) },
  ]) {
    const auth = clientCredentials({ authority: server.issuer, scope: 'products.read', ...options })
    const api = createClient({ baseUrl, auth })
    onTestFinished(() => api.close())
    expect(await api.get('/me')).toMatchObject({ ok: true, body: { clientId: options.clientId } })
  }
})

test('postern/client signs a user in under the profile once it pushes, and the browser carries nothing else', async () => {
  const { server } = await startBank({
    clients: [{ ...bank, redirectUris: ['http://127.0.0.1/callback'] }],
    tokens: { dpopNonces: true },
  })
  const opened = []
  async function open(url) {
    opened.push([...new URL(url).searchParams.keys()])
    await fetch((await approve(await userAgent(server).open(url))).location)
  }
  const app = { clientId: 'bank', scope: 'products.read', privateKey: keys.ES256.privateKey, open }
  const tokenWith = (changes) =>
    authorizationCode({ ...app, authority: server.issuer, dpop: keys.ES256.privateKey, ...changes }).token()

  const { accessToken } = await tokenWith({ pushedAuthorization: true })
  expect(decodeJwt(accessToken)).toMatchObject({ sub: 'u-ada', cnf: { jkt: await thumbprintOf('ES256') } })
  await expect(tokenWith({ pushedAuthorization: true, scope: 'products.write' })).rejects.toThrow(
    'invalid_scope',
  )
  expect(opened).toEqual([['client_id', 'request_uri']])
  await expect(tokenWith({})).rejects.toThrow('invalid_request')

  const endpoints = {
    tokenUrl: `${server.url}/connect/token`,
    authorizationUrl: `${server.url}/connect/authorize`,
  }
  expect(() => authorizationCode({ ...app, ...endpoints, pushedAuthorization: true })).toThrow(
    'needs an "authority"',
  )
})
