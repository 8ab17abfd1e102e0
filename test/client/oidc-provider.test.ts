import { generateKeyPairSync, randomBytes } from 'node:crypto'
import Provider from 'oidc-provider'
import { authorizationCode, clientCredentials, createClient, refreshToken } from 'postern/client'
import { expect, test } from 'vitest'
import { serveOnLoopback } from '../support/loopback-server.js'
import { userAgent } from '../support/user-agent.js'

const keys = generateKeyPairSync('ec', { namedCurve: 'P-256' })
const jwkOf = (key) => key.export({ format: 'jwk' })

/** Starts a provider that demands DPoP nonces at its token and userinfo endpoints, and signs ada in without a page. */
async function startProvider() {
  const authority = await serveOnLoopback(async (request, response) => {
    if (!request.url.startsWith('/interaction/')) return handle(request, response)
    const grant = new provider.Grant({ accountId: 'ada', clientId: 'cli' })
    grant.addOIDCScope('openid offline_access')
    const result = { login: { accountId: 'ada' }, consent: { grantId: await grant.save() } }
    return provider.interactionFinished(request, response, result)
  })
  const provider = new Provider(authority, {
    jwks: { keys: [jwkOf(generateKeyPairSync('ec', { namedCurve: 'P-256' }).privateKey)] },
    clientDefaults: { id_token_signed_response_alg: 'ES256' },
    clients: [
      {
        client_id: 'orders',
        token_endpoint_auth_method: 'private_key_jwt',
        jwks: { keys: [jwkOf(keys.publicKey)] },
        grant_types: ['client_credentials'],
        response_types: [],
      },
      {
        client_id: 'cli',
        application_type: 'native',
        token_endpoint_auth_method: 'none',
        grant_types: ['authorization_code', 'refresh_token'],
        response_types: ['code'],
        redirect_uris: ['http://127.0.0.1/callback'],
      },
    ],
    findAccount: (_context, accountId) => ({ accountId, claims: () => ({ sub: accountId }) }),
    features: {
      devInteractions: { enabled: false },
      clientCredentials: { enabled: true },
      revocation: { enabled: true },
      dPoP: { enabled: true, nonceSecret: randomBytes(32), requireNonce: () => true },
    },
  })
  const handle = provider.callback()
  return authority
}

test('private_key_jwt and DPoP pass, with a fresh assertion after the demand for a nonce', async () => {
  const authority = await startProvider()
  const auth = clientCredentials({ authority, clientId: 'orders', privateKey: keys.privateKey, dpop: true })
  expect((await auth.token()).tokenType).toBe('DPoP')
})

test.each([
  ['bearer', undefined],
  ['DPoP', keys.privateKey],
])('a desktop app with %s tokens signs in, refreshes, calls userinfo and signs out', async (_name, dpop) => {
  const authority = await startProvider()
  const store = new Map()
  let visits = 0

  async function open(url) {
    visits += 1
    const browser = userAgent({ url: authority })
    let page = await browser.open(url)
    while (page.location) page = await browser.open(page.location)
  }
  const settings = {
    authority,
    clientId: 'cli',
    scope: 'openid offline_access',
    authorize: { prompt: 'consent' },
  }
  const start = () => authorizationCode({ ...settings, store, dpop, open })
  const first = await start().token()

  // Ages the stored token, since the provider's own clock cannot be moved.
  for (const [key, value] of store) store.set(key, JSON.stringify({ ...JSON.parse(value), expiresAt: 0 }))
  const auth = start()
  expect((await createClient({ baseUrl: authority, auth }).get('/me')).body).toEqual({ sub: 'ada' })
  expect((await auth.token()).accessToken).not.toBe(first.accessToken)
  expect(visits).toBe(1)

  const copy = new Map(store)
  await auth.signOut()
  const revoked = createClient({
    baseUrl: authority,
    auth: refreshToken({ authority, clientId: 'cli', scope: settings.scope, dpop, store: copy }),
  })
  expect((await revoked.get('/me')).error.body).toEqual({ error: 'invalid_grant' })
})
