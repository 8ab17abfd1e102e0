import { expect, test, vi } from 'vitest'
import { guarded } from '../support/guarded.js'
import { sendJson } from '../support/loopback-server.js'
import { faults, signingKey } from '../support/stand-in-authority.js'

const twenty = (task) => Promise.all(Array.from({ length: 20 }, task))

test('a burst on a cold cache shares one download', async () => {
  const { authority, status } = await guarded()
  const tokens = await twenty(() => authority.sign())
  expect(await Promise.all(tokens.map((token) => status(token)))).toEqual(Array(20).fill(200))
  expect(authority.requests).toEqual(['/.well-known/openid-configuration', '/jwks'])
})

test('a new key works at once', async () => {
  const { authority, status } = await guarded()
  await status(await authority.sign())
  authority.keys.unshift(await signingKey())
  const token = await authority.sign()
  expect(await twenty(() => status(token))).toEqual(Array(20).fill(200))
  expect(authority.count('/jwks')).toBe(2)
})

test('unknown key ids cause one download in a cool-down, during which known keys work', async () => {
  const { authority, clock, status } = await guarded()
  for (const kid of ['a', 'b', 'c']) expect(await status(await authority.sign({}, { kid }))).toBe(401)
  expect(await status(await authority.sign())).toBe(200)
  expect(authority.count('/jwks')).toBe(1)

  authority.keys.unshift(await signingKey())
  clock.advance(5)
  expect(await status(await authority.sign())).toBe(200)
})

test('a withdrawn key goes at the next refresh, with the tokens that it had verified', async () => {
  const { authority, clock, status, fetches } = await guarded()
  const token = await authority.sign()
  await status(token)
  authority.keys = [await signingKey()]
  clock.advance(300)
  expect(await status(token)).toBe(200)
  await vi.waitFor(() => expect(fetches).toHaveLength(2))
  expect(await status(token)).toBe(401)
})

test('after a quiet spell, a withdrawn key does not pass even once', async () => {
  const { authority, clock, status } = await guarded()
  const token = await authority.sign()
  await status(token)
  authority.keys = []
  clock.advance(600)
  expect(await status(token)).toBe(401)
})

test('in an outage known keys keep working, and an unknown one gets 503', async () => {
  const { authority, clock, status } = await guarded()
  await status(await authority.sign())
  authority.fault = faults.down
  clock.advance(86_400)
  expect(await status(await authority.sign())).toBe(200)
  expect(await status(await authority.sign({}, { kid: 'new' }))).toBe(503)
})

test.each([
  ['is down', faults.down, 'answered with status 503'],
  ['hangs up', faults.hangsUp, 'is unreachable'],
  ['says nothing', faults.silent, 'no answer within 500 ms'],
  ['stops half-way', (_request, response) => response.write('{'), 'no answer within 500 ms'],
  ['sends a page', (_request, response) => response.end('<html>'), 'did not answer with a JSON object'],
  [
    'sends too much',
    (_request, response) => sendJson(response, { a: 'x'.repeat(2 ** 20) }),
    'more than 1048576 bytes',
  ],
  ['redirects', (_request, response) => response.writeHead(302, { location: '/x' }).end(), 'status 302'],
])('an authority that %s means 503, a pause, and recovery unaided', async (_name, fault, reason) => {
  const { authority, clock, check, status, fetches } = await guarded({ timeoutMs: 500 })
  const token = await authority.sign()
  authority.fault = fault
  const { response } = await check(token)
  expect([response.status, response.headers.get('retry-after')]).toEqual([503, '2'])
  expect(await status(token)).toBe(503)
  expect(fetches).toEqual([
    { what: 'keys', ok: false, authority: authority.url, reason: expect.stringContaining(reason) },
  ])

  authority.fault = undefined
  clock.advance(2)
  expect(await status(token)).toBe(200)
})

test.each([
  ['another issuer', (url) => ({ issuer: `${url}/other` }), 'names the issuer'],
  ['no keys', () => ({ jwks_uri: undefined }), 'lists no jwks_uri'],
  ['keys that are not on the web', () => ({ jwks_uri: 'data:,{"keys":[]}' }), 'not an https URL'],
  ['something else for keys', (url) => ({ jwks_uri: `${url}/other` }), 'did not answer with a key set'],
])(
  'a discovery document with %s is not trusted, nor kept once it is mended',
  async (_name, metadata, reason) => {
    const { authority, clock, status, lastReason } = await guarded()
    authority.metadata = metadata(authority.url)
    expect(await status(await authority.sign())).toBe(503)
    expect(lastReason()).toContain(reason)

    authority.metadata = {}
    clock.advance(2)
    expect(await status(await authority.sign())).toBe(200)
  },
)

test('an issuer may end in a slash that the authority lacks', async () => {
  const { authority, status } = await guarded()
  authority.metadata = { issuer: `${authority.url}/` }
  expect(await status(await authority.sign({ iss: `${authority.url}/` }))).toBe(200)
})

test('closing the guard ends a download', async () => {
  const { authority, guard, status, lastReason } = await guarded({ timeoutMs: 600_000 })
  authority.fault = () => guard.close()
  expect(await status(await authority.sign())).toBe(503)
  expect(lastReason()).toContain('the guard was closed')
})
