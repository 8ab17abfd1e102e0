import { decodeJwt } from 'jose'
import { expect, test } from 'vitest'
import { administer } from '../../support/administer.js'
import { password } from '../../support/server.js'
import { userAgent } from '../../support/user-agent.js'
import { bank, minimal, ordinary, seconds, startBank, thumbprintOf } from './bank.js'

test('a client that names only the profile, a key, a redirect URI and scopes signs a user in', async () => {
  const { server, fapi } = await startBank({ clients: [minimal] })
  expect(await fapi.signIn({ scope: 'openid products.read' })).toMatchObject({
    status: 200,
    token_type: 'DPoP',
  })
  expect(await server.instance.clients.find('bank')).toMatchObject({
    allowedGrantTypes: ['authorization_code'],
    requirePushedAuthorization: true,
    requireDPoP: true,
    requireConsent: true,
    authorizationCodeLifetime: 60,
    refreshTokenUsage: 'reUse',
  })
})

test('§5.3.2.1 item 1: both discovery documents name the issuer and all that the profile needs', async () => {
  const { server } = await startBank()
  for (const name of ['openid-configuration', 'oauth-authorization-server']) {
    expect(await (await fetch(`${server.url}/.well-known/${name}`)).json()).toMatchObject({
      issuer: server.issuer,
      pushed_authorization_request_endpoint: `${server.issuer}/connect/par`,
      code_challenge_methods_supported: ['S256'],
      authorization_response_iss_parameter_supported: true,
      token_endpoint_auth_methods_supported: expect.arrayContaining(['private_key_jwt']),
      dpop_signing_alg_values_supported: expect.arrayContaining(['PS256', 'ES256', 'EdDSA']),
    })
  }
})

test('§5.3.2.1 item 2: the password grant is refused', async () => {
  const { fapi, control } = await startBank({
    clients: [bank, { ...ordinary, allowedGrantTypes: ['password'] }],
  })
  const fields = { grant_type: 'password', username: 'ada', password }
  expect(await fapi.token(fields)).toMatchObject({ status: 400, error: 'unauthorized_client' })
  expect((await control.token(fields)).status).toBe(200)
})

test('§5.3.2.1 items 3 and 6: the client authenticates, and never by a shared secret', async () => {
  const { fapi, control } = await startBank({ clients: [bank, { ...ordinary, clientSecrets: ['a secret'] }] })
  const fields = { grant_type: 'client_credentials', client_secret: 'a secret' }
  expect((await fapi.ownToken({ assertion: false })).error).toBe('invalid_client')
  expect((await fapi.token(fields, { assertion: false })).error).toBe('invalid_client')
  expect((await fapi.ownToken()).status).toBe(200)
  expect((await control.token(fields, { assertion: false })).status).toBe(200)
})

test('§5.3.2.1 items 4 and 5: every grant gives only sender-constrained access tokens', async () => {
  const { fapi, control } = await startBank()
  const outcomes = async (client, how) => {
    const tokens = await client.signIn()
    const code = await client.authorize({}, { dpop: false })
    const answers = [
      await client.ownToken(how),
      await client.redeem(code, how),
      await client.refresh(tokens, how),
    ]
    return answers.map(({ error, access_token }) => error ?? decodeJwt(access_token).cnf?.jkt ?? 'unbound')
  }
  expect(await outcomes(fapi, {})).toEqual(Array(3).fill(await thumbprintOf('ES256')))
  expect(await outcomes(fapi, { dpop: false })).toEqual(Array(3).fill('invalid_dpop_proof'))
  expect(await outcomes(control, { dpop: false })).toEqual(Array(3).fill('unbound'))
})

test('§5.3.2.1 item 7: nothing redirects to a URI that is not registered', async () => {
  const { server, fapi, control } = await startBank()
  const elsewhere = { redirect_uri: 'https://elsewhere.example/' }
  for (const client of [fapi, control]) {
    expect((await client.push(elsewhere)).error).toBe('invalid_request')
    for (const request_uri of [undefined, 'urn:ietf:params:oauth:request_uri:unknown']) {
      const page = await userAgent(server).open(client.request({ ...elsewhere, request_uri }).url)
      expect([page.status, page.location]).toEqual([400, undefined])
    }
  }
})

test("§5.3.2.1 item 8: an assertion's aud is the issuer as a string, at every endpoint", async () => {
  const { server, fapi, control } = await startBank()
  const endpoints = {
    '/connect/token': (client, how) => client.ownToken(how),
    '/connect/par': (client, how) => client.push({}, how),
    '/connect/revocation': (client, how) => client.send('/connect/revocation', { token: 'unknown' }, how),
  }
  for (const [path, call] of Object.entries(endpoints)) {
    expect((await call(fapi, {})).error).toBeUndefined()
    for (const aud of [[server.issuer], `${server.issuer}/connect/token`, server.issuer + path]) {
      expect((await call(fapi, { assertion: { aud } })).error, `${path} ${aud}`).toBe('invalid_client')
      expect(server.lastReason()).toContain('another aud than the issuer as a string')
      expect((await call(control, { assertion: { aud } })).error).toBeUndefined()
    }
  }
})

test('§5.3.2.1 item 9: a refresh token is not rotated, and outlasts a change of DPoP key', async () => {
  const { fapi, control } = await startBank()
  const tokens = await fapi.signIn()
  for (const alg of ['ES256', 'EdDSA']) {
    const refreshed = await fapi.refresh(tokens, { dpop: { alg } })
    expect(refreshed.refresh_token).toBe(tokens.refresh_token)
    expect(decodeJwt(refreshed.access_token).cnf).toEqual({ jkt: await thumbprintOf(alg) })
  }
  expect((await control.refresh(tokens)).error).toBe('invalid_grant')

  const rotating = await control.signIn()
  expect((await control.refresh(rotating)).refresh_token).toMatch(
    new RegExp(`^(?!${rotating.refresh_token})`),
  )
  expect((await control.refresh(rotating)).error).toBe('invalid_grant')
})

test('§5.3.2.1 item 11: a code lasts 60 seconds', async () => {
  const { server, fapi, control } = await startBank()
  const [prompt, late, ordinaryCode] = [
    await fapi.authorize(),
    await fapi.authorize(),
    await control.authorize(),
  ]
  server.clock.advance(59)
  expect((await fapi.redeem(prompt)).status).toBe(200)
  server.clock.advance(1)
  expect((await fapi.redeem(late)).error).toBe('invalid_grant')
  expect((await control.redeem(ordinaryCode)).status).toBe(200)
})

test('§5.3.2.1 item 12: dpop_jkt, or a proof on the push, binds the code to that key', async () => {
  const { fapi, control } = await startBank()
  const dpop_jkt = await thumbprintOf('ES256')
  const otherKey = { dpop: { alg: 'EdDSA' } }
  for (const client of [fapi, control]) {
    for (const pushed of [
      [{ dpop_jkt }, { dpop: false }],
      [{}, {}],
    ]) {
      expect((await client.redeem(await client.authorize(...pushed), otherKey)).error).toBe('invalid_grant')
      expect((await client.redeem(await client.authorize(...pushed))).status).toBe(200)
    }
    expect((await client.push({ dpop_jkt }, otherKey)).error).toBe('invalid_dpop_proof')
  }
})

/** Whether an assertion, a request object and a DPoP proof are accepted if `claim` is so many seconds ahead. */
async function acceptsAhead(server, client, claim, ahead) {
  const times = { [claim]: seconds(server, ahead) }
  const request = await client.requestObject({ ...client.request().params, ...times })
  const answers = [
    await client.ownToken({ assertion: times }),
    await client.send('/connect/par', { request }),
    await client.ownToken({ dpop: times }),
  ]
  return answers.map(({ error }) => error ?? true)
}

test('§5.3.2.1 item 13: iat and nbf may be 10 seconds ahead, even if clockTolerance is 0', async () => {
  const { server, fapi, control } = await startBank({ tokens: { clockTolerance: 0 } })
  for (const claim of ['iat', 'nbf'])
    expect(await acceptsAhead(server, fapi, claim, 10)).toEqual([true, true, true])
  expect(await acceptsAhead(server, control, 'nbf', 10)).toEqual([
    'invalid_client',
    'invalid_request_object',
    true,
  ])
})

test('§5.3.2.1 item 13: iat and nbf may not be over 60 seconds ahead, even if clockTolerance is 300', async () => {
  const { server, fapi, control } = await startBank({ tokens: { clockTolerance: 300 } })
  for (const claim of ['iat', 'nbf']) {
    expect(await acceptsAhead(server, fapi, claim, 61)).toEqual([
      'invalid_client',
      'invalid_request_object',
      'invalid_dpop_proof',
    ])
    expect(await acceptsAhead(server, control, claim, 61)).toEqual([true, true, 'invalid_dpop_proof'])
  }
})

test('an assertion is remembered for as long as the wider tolerance of item 13 accepts it', async () => {
  const { server, fapi } = await startBank({ tokens: { clockTolerance: 0 } })
  const assertion = { jti: 'once', exp: seconds(server, 1) }
  expect((await fapi.ownToken({ assertion })).status).toBe(200)
  server.clock.advance(9)
  await administer(server, ({ store }) => store.deleteExpired(500))
  expect((await fapi.ownToken({ assertion })).error).toBe('invalid_client')
  expect(server.lastReason()).toBe('the assertion was used before')
})

test('§5.3.2.1 item 14: a token has only the scopes and the audience that were asked for', async () => {
  const { fapi, control } = await startBank()
  for (const client of [fapi, control]) {
    expect(decodeJwt((await client.ownToken()).access_token)).toMatchObject({
      scope: ['products.read'],
      aud: 'products',
    })
    expect((await client.ownToken({}, 'products.write')).error).toBe('invalid_scope')
  }
})
