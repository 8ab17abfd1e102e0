import { decodeJwt } from 'jose'
import * as oidc from 'openid-client'
import { expect, test } from 'vitest'

import { password, startServer } from '../support/server.js'
import { ownConnection } from '../support/user-agent.js'

const origin = 'https://spa.example'
const spa = {
  clientId: 'spa',
  requireClientSecret: false,
  allowedGrantTypes: ['password'],
  allowedScopes: ['openid', 'products.read'],
  allowedCorsOrigins: [origin],
  allowOfflineAccess: true,
}

/** As a browser does, it gives the app no answer that does not name the app's origin. */
async function fetchAcrossOrigins(url, init) {
  const response = await fetch(url, { ...init, headers: { ...init.headers, ...ownConnection, origin } })
  expect(response.headers.get('access-control-allow-origin')).toBe(origin)
  return response
}

async function signInToSpa() {
  const dismissed = new Set()
  const profile = ({ user }) => ({ active: !dismissed.has(user.id), claims: { team: 'red' } })
  const server = await startServer({ clients: [spa], profile })

  const app = await oidc.discovery(new URL(server.issuer), 'spa', undefined, oidc.None(), {
    execute: [oidc.allowInsecureRequests],
    [oidc.customFetch]: fetchAcrossOrigins,
  })
  const signIn = (given = password) =>
    oidc.genericGrantRequest(app, 'password', { username: 'ada', password: given })
  return { server, app, dismissed, signIn, tokens: await signIn() }
}

test("an app on another origin signs in by password, and gets the profile hook's claims", async () => {
  const { app, tokens, signIn } = await signInToSpa()
  expect(decodeJwt(tokens.access_token)).toMatchObject({ sub: 'u-ada', amr: ['pwd'], team: 'red' })
  expect(await oidc.fetchUserInfo(app, tokens.access_token, 'u-ada')).toMatchObject({ team: 'red' })
  await expect(signIn('not her password')).rejects.toMatchObject({ error: 'invalid_grant' })
})

test('its grant survives a restart', async () => {
  const { server, app, tokens } = await signInToSpa()
  await server.restart()
  expect(decodeJwt((await oidc.refreshTokenGrant(app, tokens.refresh_token)).access_token).sub).toBe('u-ada')
})

test('a user whom the hook declares inactive can neither refresh nor sign in', async () => {
  const { app, tokens, dismissed, signIn } = await signInToSpa()
  dismissed.add('u-ada')
  await expect(oidc.refreshTokenGrant(app, tokens.refresh_token)).rejects.toMatchObject({
    error: 'invalid_grant',
  })
  await expect(signIn()).rejects.toMatchObject({ error: 'invalid_grant' })
})
