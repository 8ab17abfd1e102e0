import { exportJWK, generateKeyPair } from 'jose'
import { expect, test } from 'vitest'
import { freshnessOf } from '../../../../../src/server/identity/self-registration/documents/freshness.js'
import { administer, patiently } from '../../../../support/administer.js'
import { authorizeRequest, basic, post, signIn, userinfo } from '../../../../support/oauth.js'
import { password } from '../../../../support/server.js'
import { userAgent } from '../../../../support/user-agent.js'
import {
  askToken,
  begin,
  codeFields,
  connect,
  isAccepted,
  probe,
  requestOf,
  signingWith,
  startSite,
  withStatus,
} from './site.js'

const day = 86_400

const storedRow = (server, clientId) =>
  administer(server, ({ store }) => store.selfRegisteredClients.find(clientId))

test.each([
  [{}, 300],
  [{ 'cache-control': 'public, Max-Age=900' }, 900],
  [{ 'cache-control': 'max-age="900"', age: '100' }, 800],
  [{ 'cache-control': 'max-age=900', age: '-100000' }, 900],
  [{ 'cache-control': 's-maxage=900, x-max-age=900, max-age=soon' }, 300],
  [{ 'cache-control': 'max-age=0' }, 60],
  [{ 'cache-control': 'max-age=900, no-store' }, 60],
  [{ 'cache-control': 'no-cache, max-age=900' }, 60],
  [{ 'cache-control': 'no-cache="set-cookie", max-age=900' }, 900],
  [{ 'cache-control': 'max-age=31536000, immutable' }, 3600],
  [{ 'cache-control': `max-age=${'9'.repeat(400)}`, age: '9'.repeat(400) }, 60],
])(
  'the headers of case %# keep a document fresh for as long as the floor and the ceiling allow',
  (headers, seconds) => {
    expect(freshnessOf(new Headers(headers))).toBe(seconds * 1000)
  },
)

test('a new document is fetched once while it is fresh, and an anonymous caller stores nothing', async () => {
  const { host, server } = await startSite()
  const clientId = host.publish({}, { headers: { 'cache-control': 'max-age=900' } })
  await Promise.all([begin(server, clientId), begin(server, clientId), probe(server, clientId)])
  server.clock.advance(899)
  expect(await isAccepted(server, clientId)).toBe(true)
  expect(host.requests).toHaveLength(1)

  server.clock.advance(1)
  host.serve(clientId, withStatus(404))
  expect(await isAccepted(server, clientId)).toBe(false)
  expect(await storedRow(server, clientId)).toBeUndefined()

  // A withdrawn document does not come back with an outage.
  server.clock.advance(10)
  host.serve(clientId, withStatus(503))
  expect((await begin(server, clientId)).status).toBe(503)
})

test('after a failure a URL is left alone for ten seconds, and then asked again', async () => {
  const { host, server } = await startSite()
  const clientId = host.publish({ client_secret: 'a mistake' })
  expect(await isAccepted(server, clientId)).toBe(false)
  host.publish()
  server.clock.advance(9)
  expect(await isAccepted(server, clientId)).toBe(false)
  expect(host.requests).toHaveLength(1)
  server.clock.advance(1)
  expect(await isAccepted(server, clientId)).toBe(true)
})

test('an approved client outlasts an outage of its host for a day, and keeps its tokens after that', async () => {
  const { host, server } = await startSite()
  const clientId = host.publish()
  const agent = await connect(server, clientId)
  host.serve(clientId, withStatus(503, 'a large page'.padEnd(200_000)))
  await server.restart()

  server.clock.advance(300 + day - 1)
  expect(await agent.refresh()).toBe('refreshed')
  expect(await isAccepted(server, clientId)).toBe(true)
  expect(server.logs).toContainEqual(
    expect.objectContaining({ reason: `${clientId} answered with status 503` }),
  )

  server.clock.advance(10)
  expect(await probe(server, clientId)).toMatchObject({ status: 503, error: 'temporarily_unavailable' })
  expect(await agent.refresh()).toBe('temporarily_unavailable')
  expect(await begin(server, clientId)).toMatchObject({ status: 503, location: undefined })

  host.publish()
  server.clock.advance(10)
  expect(await agent.refresh()).toBe('refreshed')
})

test('a document that is gone or broken stops its client, whose grants wait for it to be mended', async () => {
  const { host, server } = await startSite()
  const clientId = host.publish()
  const agent = await connect(server, clientId)
  const answers = [
    [withStatus(404), 'invalid_client'],
    [withStatus(200, '{"error":"maintenance"}', { 'content-type': 'application/json' }), 'invalid_client'],
    [withStatus(503), 'temporarily_unavailable'],
  ]
  for (const [handler, error] of answers) {
    host.serve(clientId, handler)
    server.clock.advance(300)
    expect(await agent.refresh()).toBe(error)
  }
  host.publish()
  server.clock.advance(10)
  expect(await agent.refresh()).toBe('refreshed')
})

test('a document with another client_id revokes its client once, and users can approve it anew', async () => {
  const { host, server } = await startSite()
  const clientId = host.publish()
  const agent = await connect(server, clientId)
  host.publish({ client_id: `${clientId}/` })
  for (const seconds of [300, 10]) {
    server.clock.advance(seconds)
    expect(await Promise.all([agent.refresh(), agent.refresh()])).toEqual([
      'invalid_client',
      'invalid_client',
    ])
  }
  expect((await userinfo(server, agent.tokens)).status).toBe(401)
  expect(server.logs.filter(({ msg }) => msg.startsWith('client revoked'))).toMatchObject([{ clientId }])

  host.publish()
  server.clock.advance(10)
  const again = await connect(server, clientId)
  expect([await agent.refresh(), await again.refresh()]).toEqual(['invalid_grant', 'refreshed'])
  expect((await userinfo(server, again.tokens)).status).toBe(200)
})

test('a changed document binds the next request and is audited, but its users stay signed in', async () => {
  const events = []
  const { host, server } = await startSite({ events: (event) => void events.push(event) })
  const clientId = host.publish()
  const agent = await connect(server, clientId)
  server.clock.advance(300)
  expect(await agent.refresh()).toBe('refreshed')

  const redirect_uri = 'https://agent.example/moved'
  host.publish({ redirect_uris: [redirect_uri] })
  server.clock.advance(300)
  expect([await isAccepted(server, clientId), await isAccepted(server, clientId, { redirect_uri })]).toEqual([
    false,
    true,
  ])
  expect(await agent.refresh()).toBe('refreshed')
  await expect
    .poll(() => events.filter(({ type }) => type === 'client.changed'), patiently)
    .toMatchObject([{ clientId }])
})

test('a document that stops asking for authentication revokes the tokens that its key protected', async () => {
  const { host, server } = await startSite()
  const { privateKey, publicKey } = await generateKeyPair('ES256')
  const jwks = { keys: [await exportJWK(publicKey)] }
  const clientId = host.publish({ token_endpoint_auth_method: 'private_key_jwt', jwks })
  const { tokens } = await connect(server, clientId, signingWith(server, clientId, privateKey))
  const stolen = () => probe(server, clientId, { refresh_token: tokens.refresh_token })
  expect((await stolen()).error).toBe('invalid_client')

  host.publish()
  server.clock.advance(300)
  expect((await stolen()).error).toBe('invalid_grant')
  expect((await userinfo(server, tokens)).status).toBe(401)
})

test('checking a token, revoking it, the account page and signing out never fetch', async () => {
  const { host, server } = await startSite()
  const clientId = host.publish()
  const { page, request, browser } = await signIn(server, 'ada', requestOf(clientId))
  const tokens = await askToken(server, codeFields(await page.submit({ decision: 'allow' }), request))
  server.clock.advance(301)

  const introspected = await post(
    server,
    '/connect/introspect',
    { token: tokens.access_token },
    basic('products'),
  )
  expect(introspected.body).toMatchObject({ active: true, client_id: clientId })
  expect((await userinfo(server, tokens)).status).toBe(200)
  expect((await browser.open('/account')).status).toBe(200)
  expect((await browser.open(`/connect/endsession?id_token_hint=${tokens.id_token}`)).status).toBe(200)
  const revoked = await post(server, '/connect/revocation', {
    client_id: clientId,
    token: tokens.refresh_token,
  })
  expect(revoked.status).toBe(200)
  await browser.open(`/connect/endsession?client_id=${host.origin}/other`)
  expect(host.requests).toHaveLength(1)
})

test('each step of a first sign-in may reach a node that has never seen the client', async () => {
  const { host, server } = await startSite()
  const clientId = host.publish()
  const request = authorizeRequest(server, requestOf(clientId))
  const login = await userAgent(server).open(request.url)
  await server.restart()
  const consent = await login.submit({ username: 'ada', password })
  await server.restart()
  const fields = codeFields(await consent.submit({ decision: 'allow' }), request)
  await server.restart()
  host.serve(clientId, withStatus(503))
  expect((await askToken(server, fields)).status).toBe(200)
})

test("one node's fetch serves the others, and no node puts an older copy back", async () => {
  const { host, server } = await startSite()
  const other = await server.anotherNode()
  const clientId = host.publish({}, { headers: { 'cache-control': 'max-age=3600' } })
  expect((await probe(other, clientId)).error).toBe('invalid_grant')

  host.publish({ client_name: 'Renamed' }, { headers: { 'cache-control': 'max-age=60' } })
  const agent = await connect(server, clientId)
  await expect.poll(() => agent.refresh(other), patiently).toBe('refreshed')
  expect(host.requests).toHaveLength(2)

  server.clock.advance(60)
  await expect.poll(async () => (await agent.refresh(other)) && host.requests.length, patiently).toBe(3)
  expect(await agent.refresh()).toBe('refreshed')
  expect(host.requests).toHaveLength(3)
  expect((await storedRow(server, clientId)).metadata).toContain('Renamed')
})
