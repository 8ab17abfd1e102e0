import * as oidc from 'openid-client'
import { expect, test } from 'vitest'
import { orders, password, redirectUri, startServer, web } from '../support/server.js'
import { userAgent } from '../support/user-agent.js'

const methods = {
  ClientSecretBasic: oidc.ClientSecretBasic,
  ClientSecretPost: oidc.ClientSecretPost,
  None: oidc.None,
}

const discover = (server, clientId, authentication) =>
  oidc.discovery(new URL(server.issuer), clientId, undefined, authentication, {
    execute: [oidc.allowInsecureRequests, oidc.enableNonRepudiationChecks],
  })

test.each(['ClientSecretBasic', 'ClientSecretPost'])(
  'openid-client gets a service token with %s',
  async (method) => {
    const secret = 'k9+Zx:50% é'
    const server = await startServer({ clients: [{ ...orders, clientSecrets: [secret] }] })
    const client = await discover(server, 'orders', methods[method](secret))
    expect(await oidc.clientCredentialsGrant(client, { scope: 'products.read' })).toMatchObject({
      token_type: 'bearer',
      scope: 'products.read',
    })
  },
)

test.each([
  ['RS256', 'ClientSecretBasic', ''],
  ['PS256', 'ClientSecretPost', ''],
  ['ES256', 'None', ''],
  ['EdDSA', 'ClientSecretBasic', '/auth'],
])(
  'openid-client signs in, refreshes and reads userinfo: %s, %s, path %j',
  async (algorithm, method, path) => {
    const clients = [{ ...web, requireClientSecret: method !== 'None' }]
    const server = await startServer({ signing: { algorithm }, clients }, { path })
    const client = await discover(server, 'web', methods[method]('web-secret'))
    const [pkceCodeVerifier, state, nonce] = [
      oidc.randomPKCECodeVerifier(),
      oidc.randomState(),
      oidc.randomNonce(),
    ]
    const form = await userAgent(server).open(
      oidc.buildAuthorizationUrl(client, {
        redirect_uri: redirectUri,
        scope: 'openid email offline_access',
        code_challenge: await oidc.calculatePKCECodeChallenge(pkceCodeVerifier),
        code_challenge_method: 'S256',
        state,
        nonce,
      }),
    )
    const { location } = await form.submit({ username: 'ada', password })
    const checks = { pkceCodeVerifier, expectedState: state, expectedNonce: nonce, maxAge: 300 }
    const tokens = await oidc.authorizationCodeGrant(client, new URL(location), checks)
    expect(tokens.claims().sub).toBe('u-ada')

    const renewed = await oidc.refreshTokenGrant(client, tokens.refresh_token)
    expect(await oidc.fetchUserInfo(client, renewed.access_token, 'u-ada')).toMatchObject({
      email: 'ada@example.com',
    })
    await expect(oidc.refreshTokenGrant(client, tokens.refresh_token)).rejects.toMatchObject({
      error: 'invalid_grant',
    })
  },
)
