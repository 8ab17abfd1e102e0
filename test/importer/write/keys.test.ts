import { generateKeyPairSync } from 'node:crypto'
import { decodeJwt, decodeProtectedHeader, SignJWT } from 'jose'
import { bearer, createGuard } from 'postern/guard'
import { authenticated } from 'postern/policy'
import { expect, onTestFinished, test } from 'vitest'
import { basic, post, requestTokens, serviceTokens, userinfo } from '../../support/oauth.js'
import { orders, web } from '../../support/server.js'
import { userAgent } from '../../support/user-agent.js'
import { administer, importInto, key, oldPassword, place, startTarget, user } from './source.js'

const signed = (server, { kid, algorithm, privateKey }, typ, claims) =>
  new SignJWT({
    iss: server.issuer,
    sub: 'id-mia',
    exp: Math.floor(server.clock.now() / 1000) + 3600,
    ...claims,
  })
    .setProtectedHeader({ alg: algorithm, kid, typ })
    .sign(privateKey)

const access = { aud: 'products', client_id: 'web', scope: ['openid', 'products.read'], amr: ['pwd'] }
const isActive = async (server, token) =>
  (await post(server, '/connect/introspect', { token }, basic('products'))).body.active
const signingKid = async (server) => decodeProtectedHeader((await serviceTokens(server)).access_token).kid

test("tokens signed before the move verify at an API, at userinfo and at introspection, version 2's too", async () => {
  const server = await startTarget()
  const keys = [key('CURRENT'), key('EARLIER')]
  await importInto(server, { keys, users: [user('mia')] })
  const guard = createGuard({ schemes: [bearer({ authority: server.issuer, audience: 'products' })] })
  onTestFinished(() => guard.close())

  const tokens = [
    await signed(server, keys[0], 'at+jwt', access),
    await signed(server, keys[1], 'JWT', access),
  ]
  for (const token of tokens) {
    expect(await isActive(server, token)).toBe(true)
    const request = new Request('https://api.example/', { headers: { authorization: `Bearer ${token}` } })
    expect((await guard.check(request, authenticated)).principal.subject).toBe('id-mia')
    expect((await userinfo(server, { access_token: token })).body).toEqual({ sub: 'id-mia' })
  }
  await server.instance.users.disable('mia')
  expect(await isActive(server, tokens[1])).toBe(false)
})

test("an old token's own gid claim does not tie its exchange to another user's grant", async () => {
  const server = await startTarget({
    clients: [{ ...web, allowedGrantTypes: ['password', 'token_exchange'], allowOfflineAccess: true }],
  })
  const old = key('OLD')
  await importInto(server, { keys: [old], users: [user('mia'), user('noa')] })
  const fields = { grant_type: 'password', username: 'noa', password: oldPassword }
  const { gid: ofNoa } = decodeJwt((await requestTokens(server, 'web', fields)).access_token)

  for (const gid of [ofNoa, ['staff', 'sales'], true]) {
    const { access_token } = await requestTokens(server, 'web', {
      grant_type: 'urn:ietf:params:oauth:grant-type:token-exchange',
      subject_token: await signed(server, old, 'at+jwt', { ...access, gid }),
      subject_token_type: 'urn:ietf:params:oauth:token-type:access_token',
    })
    expect(decodeJwt(access_token).sub).toBe('id-mia')
  }
})

test('an old id token is a hint at sign-out, and no kind of token passes for another', async () => {
  const bye = 'https://app.example/bye'
  const server = await startTarget({ clients: [{ ...web, postLogoutRedirectUris: [bye] }] })
  const old = key('OLD')
  await importInto(server, { keys: [old], users: [user('mia')] })
  const signOutWith = async (id_token_hint) => {
    const query = new URLSearchParams({ id_token_hint, post_logout_redirect_uri: bye })
    return (await userAgent(server).open(`/connect/endsession?${query}`)).location
  }

  const idToken = await signed(server, old, 'JWT', { aud: 'web', sid: 'a session there', amr: ['pwd'] })
  expect(await signOutWith(idToken)).toBe(bye)
  expect(await signOutWith(await signed(server, old, 'JWT', { ...access, aud: 'web' }))).toBeUndefined()

  const logoutToken = await signed(server, old, 'at+jwt', { ...access, events: {} })
  for (const token of [idToken, logoutToken, await signed(server, old, 'logout+jwt', access)]) {
    expect((await userinfo(server, { access_token: token })).status).toBe(401)
    expect(server.lastReason()).toBe('token refused: it is not an access token')
  }
})

test('the first key takes over the signing, and what the server signed before still verifies', async () => {
  const server = await startTarget({ clients: [orders] })
  const earlier = (await serviceTokens(server)).access_token
  const keys = [key('B'), key('A'), key('C')]
  await importInto(server, { keys })

  expect(await signingKid(server)).toBe('B')
  expect(await isActive(server, earlier)).toBe(true)
  await administer(server, (services) => services.keys.rotate({ now: true }))
  expect((await importInto(server, { keys })).counts.keys).toMatchObject({ added: 0, unchanged: 3 })
  expect(await signingKid(server)).not.toBe('B')
})

test('a key that is weak, is of another type, has a taken id or was withdrawn here is refused', async () => {
  const server = await startTarget()
  const leaked = key('LEAKED')
  await importInto(server, { keys: [leaked] })
  const [{ kid }] = await administer(server, (services) => services.keys.rotate({ dropOld: true }))

  const weak = {
    kid: 'WEAK',
    algorithm: 'RS256',
    place,
    ...generateKeyPairSync('rsa', { modulusLength: 1024 }),
  }
  const keys = [weak, { ...key('ODD'), algorithm: 'RS256' }, key(kid), leaked]
  expect((await importInto(server, { keys })).findings).toEqual([
    'skipped: key "WEAK" has 1024 bits, and RSA needs at least 2048',
    'skipped: key "ODD" is not a key for RS256',
    `skipped: key "${kid}" has the id of another key that is here already`,
    'skipped: key "LEAKED" has been withdrawn here, and stays so',
  ])
  expect(await signingKid(server)).toBe(kid)
})
