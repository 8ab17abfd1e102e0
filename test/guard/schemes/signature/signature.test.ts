import { createHash } from 'node:crypto'
import { once } from 'node:events'
import { request } from 'node:http'
import fc from 'fast-check'
import { createSigner, createVerifier, httpbis } from 'http-message-signatures'
import { signature as signRequests } from 'postern/client'
import { signature } from 'postern/guard'
import { describe, expect, test, vi } from 'vitest'
import { frameworks, serve } from '../../../adapters/frameworks.js'
import { clientOf, guardOf, newSecret } from '../../../support/callers.js'
import { movableClock } from '../../../support/clock.js'
import { serveOnLoopback } from '../../../support/loopback-server.js'

const secret = newSecret()
const baseUrl = 'https://products.example'
const callers = { orders: { secrets: secret, scopes: ['products.write'] }, billing: { secrets: newSecret() } }
const digestOf = (body) => `sha-256=:${createHash('sha256').update(body).digest('base64')}:`

/** Signs as a caller without postern would. */
async function signed({
  url = `${baseUrl}/stock?id=1`,
  body = '{"qty": 2.0}',
  headers,
  fields,
  ...values
} = {}) {
  const { key = secret, keyid = 'orders', ...parameters } = values
  const all = { 'content-type': 'application/json', 'content-digest': digestOf(body), ...headers }
  const message = await httpbis.signMessage(
    {
      key: createSigner(Buffer.from(key), 'hmac-sha256', keyid),
      fields: fields ?? ['@method', '@target-uri', 'content-type', 'content-digest'],
      params: ['created', 'keyid', ...Object.keys(parameters)],
      paramValues: parameters,
    },
    { method: 'POST', url, headers: all },
  )
  return { ...message, body }
}

const guarded = (options = {}) => guardOf(signature({ baseUrl, callers, ...options }))
const refusal = (reason) => ({ status: 401, reason: expect.stringContaining(reason) })
const withHeaders = (message, headers) => ({ ...message, headers: { ...message.headers, ...headers } })

test('a signed request names its caller, once', async () => {
  const { ask } = guarded()
  const message = await signed()
  const answers = await Promise.all([ask(message), ask(message), ask(message)])

  expect(answers.map(({ status }) => status)).toEqual([200, 401, 401])
  expect(answers[0].principal).toMatchObject({
    clientId: 'orders',
    scopes: ['products.write'],
    scheme: 'signature',
  })
  expect(await ask(message)).toEqual(refusal("orders's signature has been used before"))
})

test('a replay is known by its MAC, whatever label and padding it comes with', async () => {
  const { ask } = guarded()
  const message = await signed()
  const { Signature: mac, 'Signature-Input': input } = message.headers
  const relabelled = {
    Signature: mac.replace('sig=', 'b=').replace(/=:$/, ':'),
    'Signature-Input': input.replace('sig=', 'b='),
  }

  expect((await ask(message)).status).toBe(200)
  expect(await ask(withHeaders(message, relabelled))).toEqual(refusal('used before'))
})

test.each([
  ['method', (m) => ({ ...m, method: 'PUT' }), 'is wrong for PUT "/stock"'],
  ['path', (m) => ({ ...m, url: `${baseUrl}/Stock?id=1` }), 'is wrong'],
  ['query', (m) => ({ ...m, url: `${m.url}&all` }), 'is wrong'],
  ['media type', (m) => withHeaders(m, { 'content-type': 'text/plain' }), 'is wrong'],
  [
    'content coding',
    (m) => withHeaders(m, { 'content-encoding': 'gzip' }),
    'does not cover content-encoding',
  ],
  ['body, to the same JSON', (m) => ({ ...m, body: '{"qty":2}' }), 'does not match its Content-Digest'],
  ['body, to none', (m) => ({ ...m, body: undefined }), 'does not match its Content-Digest'],
  [
    'body and digest',
    (m) => withHeaders({ ...m, body: '{}' }, { 'content-digest': digestOf('{}') }),
    'is wrong',
  ],
])('a request with a changed %s is refused', async (_, change, reason) => {
  expect(await guarded().ask(change(await signed()))).toEqual(refusal(reason))
})

test.each([
  [{ key: newSecret() }, "orders's signature is wrong"],
  [{ keyid: 'billing' }, "billing's signature is wrong"],
  [{ keyid: 'constructor' }, 'keyid is "constructor", which is no caller'],
  [{ alg: 'ed25519' }, 'algorithm is "ed25519"'],
  [{ created: null }, 'lacks "created"'],
  [{ fields: ['content-type', 'content-digest'] }, 'does not cover @method, @authority, @path, @query'],
  [{ fields: ['@method', '@target-uri', 'content-type'] }, 'does not cover content-digest'],
  [
    { fields: ['@method', '@target-uri', 'content-type', 'content-digest;key="sha-256"'] },
    'does not cover content-digest',
  ],
  [{ headers: { 'content-digest': 'md5=:AAAA:' } }, 'holds neither sha-256 nor sha-512'],
  [{ headers: { 'x-tenant': 'north' } }, 'does not cover x-tenant'],
  [{ url: 'https://billing.example/stock' }, 'is wrong for POST "/stock" at https://products.example'],
])('a signature that proves too little is refused (%#)', async (options, reason) => {
  expect(await guarded({ headers: ['X-Tenant'] }).ask(await signed(options))).toEqual(refusal(reason))
})

test('a body that no digest covers is refused', async () => {
  const message = await signed({ fields: ['@method', '@target-uri', 'content-type'] })
  delete message.headers['content-digest']
  expect(await guarded().ask(message)).toEqual(refusal('a body, but no Content-Digest'))
})

test("a proxy's signature beside the caller's is passed over, but a second caller's is not", async () => {
  const alsoBy = async (keyid) => {
    const key = createSigner(Buffer.from(newSecret()), 'hmac-sha256', keyid)
    return httpbis.signMessage({ key, fields: ['@method'] }, await signed())
  }
  expect((await guarded().ask(await alsoBy('proxy'))).status).toBe(200)
  expect(await guarded().ask(await alsoBy('billing'))).toEqual(refusal('several signatures'))
})

test('a signature holds within the window either way, and not past its own expiry', async () => {
  const clock = movableClock(1_800_000_000_000)
  const { ask } = guarded({ clock: clock.now, windowSeconds: 30 })
  const at = (seconds) => new Date(clock.now() + seconds * 1000)

  for (const offset of [-29, 1, 30])
    expect((await ask(await signed({ created: at(offset) }))).status).toBe(200)
  expect(await ask(await signed({ created: at(-30) }))).toEqual(refusal('has expired'))
  expect(await ask(await signed({ created: at(31) }))).toEqual(refusal('in the future'))
  expect(await ask(await signed({ created: at(-5), expires: at(-1) }))).toEqual(refusal('has expired'))

  const early = await signed({ created: at(29) })
  await ask(early)
  clock.advance(58)
  expect(await ask(early)).toEqual(refusal('used before'))
})

test('a caller that fills its share of the memory gets 503, and others go on', async () => {
  const { ask } = guarded({ maxRemembered: 16 })
  let last = {}
  for (let count = 0; count < 16; count++) last = await ask(await signed({ nonce: `n${count}` }))

  expect(last).toEqual({ status: 503, reason: expect.stringContaining('maxRemembered') })
  expect((await ask(await signed({ keyid: 'billing', key: callers.billing.secrets }))).status).toBe(200)
})

test('no damage to the signature headers gives anything but 401', async () => {
  const { ask } = guarded()
  const message = await signed()
  const piece = fc.constantFrom(
    ...'"();=:,@?%-1a '.split(''),
    '"@status"',
    ';req',
    ';sf',
    ';bs',
    '"@query-param"',
    '9'.repeat(20),
  )
  const damage = fc.tuple(fc.constantFrom('Signature', 'Signature-Input'), fc.nat(100), fc.nat(20), piece)
  await ask(message)

  const property = fc.asyncProperty(damage, async ([name, at, cut, inserted]) => {
    const value = message.headers[name]
    const damaged = value.slice(0, at) + inserted + value.slice(at + cut)
    expect((await ask(withHeaders(message, { [name]: damaged }))).status).toBe(401)
  })
  await fc.assert(property, { seed: 9421, numRuns: 300 })
})

describe('published vectors', () => {
  // RFC 9421 §B.1.5 and §B.2.5.
  const secrets = 'uzvJfB4u3N0Jy4T7NZ75MDVcr8zSTInedJtkgcu46YW4XByzNJjxBdtjUkdJPBtbmHhIDi6pcl8jsasjlTMtDQ=='
  const vector = {
    method: 'POST',
    url: 'https://example.com/foo?param=Value&Pet=dog',
    body: '{"hello": "world"}',
    headers: {
      date: 'Tue, 20 Apr 2021 02:07:55 GMT',
      'content-type': 'application/json',
      'signature-input':
        'sig-b25=("date" "@authority" "content-type");created=1618884473;keyid="test-shared-secret"',
      signature: 'sig-b25=:pxcQw6G3AjtMBQjwo8XzkZf/bws5LelbaMk5rGIGtE8=:',
    },
  }

  test("RFC 9421's HMAC verifies, and its request is turned away only for what it leaves unsigned", async () => {
    const callers = { 'test-shared-secret': { secrets, encoding: 'base64' } }
    const { ask } = guarded({ baseUrl: 'https://example.com', callers, clock: () => 1_618_884_475_000 })

    expect(await ask(vector)).toEqual(refusal('signature does not cover @method, @path, @query'))
    expect(await ask(withHeaders(vector, { date: 'Tue, 20 Apr 2021 02:07:56 GMT' }))).toEqual(
      refusal('is wrong'),
    )
  })

  const hello = '{"hello": "world"}\n'
  const sha256 = 'sha-256=:RK/0qy18MlBSVnWgjwz6lZEWjP/lF5HF9bvEF8FabDg=:'
  const sha512 =
    'sha-512=:YMAam51Jz/jOATT6/zvHrLVgOYTGFy1d6GJiOHTohq4yP+pgk4vf2aCsyRZOtw8MjkM7iw7yZ/WkppmM44T3qg==:'

  test.each([
    [hello, sha256],
    [hello, sha512],
    [hello, `${sha256}, ${sha512}`],
    ['', 'sha-256=:47DEQpj8HBSa+/TImW+5JCeuQeRkm5NMpJWZG3hSuFU=:'],
  ])("RFC 9530's digest of %j as %s fits that body and no other", async (body, digest) => {
    const headers = { 'content-digest': digest }
    expect((await guarded().ask(await signed({ body, headers }))).status).toBe(200)
    expect(await guarded().ask(await signed({ body: `${body} `, headers }))).toEqual(
      refusal('does not match'),
    )
  })

  test("the client sends RFC 9530's digest, under a signature that the library verifies", async () => {
    const seen = []
    const origin = await serveOnLoopback(({ method, url, headers }, response) => {
      seen.push({ method, url: origin + url, headers })
      response.end()
    })
    const auth = signRequests({ caller: 'orders', secret: secrets, encoding: 'base64' })
    await clientOf(origin, auth).fetch('/foo?a=b', { method: 'POST', body: hello })

    const keyLookup = async () => ({ verify: createVerifier(Buffer.from(secrets, 'base64'), 'hmac-sha256') })
    expect(seen[0].headers['content-digest']).toBe(sha256)
    expect(await httpbis.verifyMessage({ keyLookup }, seen[0])).toBe(true)
  })
})

describe.each(Object.entries(frameworks))('under %s', (_, { protect, build }) => {
  /** Its `baseUrl` is both the URL that it listens at and a public one. */
  async function startApi(options = {}) {
    const api = await serve((request, response) => listener(request, response))
    const watched = guarded({ baseUrl: [baseUrl, api.origin], ...options })
    const handle = ({ principal, body }) => ({ by: principal.clientId, body })
    const routes = ['GET', 'POST'].map((method) => ({ method, path: '/stock', steps: [], handle }))
    const { listener } = await build({ protection: protect(watched.guard), routes, headers: {} })
    return { ...api, ...watched }
  }

  test('the bytes are verified as received, and the handler still reads them', async () => {
    const client = clientOf((await startApi()).origin, signRequests({ caller: 'orders', secret }))
    const post = async (body) =>
      (
        await client.fetch('/stock', { method: 'POST', headers: { 'content-type': 'text/plain' }, body })
      ).json()
    const large = 'é'.repeat(100_000)

    expect(await post('{"qty": 2.0}')).toEqual({ by: 'orders', body: '{"qty": 2.0}' })
    expect(await post('{"qty": 2.0}')).toMatchObject({ by: 'orders' })
    expect(await post(new Blob([large]).stream())).toEqual({ by: 'orders', body: large })
    for (const path of ['/stock', '/stock?', "/stock?q=a b&r=%2f+é'"])
      expect((await client.get(path)).status).toBe(200)
  })

  test('behind a proxy that ends TLS the public URL counts, and no header can choose another', async () => {
    const { call } = await startApi()
    const forwarded = {
      host: 'billing.example',
      'x-forwarded-host': 'billing.example',
      'x-forwarded-proto': 'https',
    }

    expect((await call('/stock?id=1', await signed())).status).toBe(200)
    const elsewhere = await signed({ url: 'https://billing.example/stock?id=1', headers: forwarded })
    expect((await call('/stock?id=1', elsewhere)).status).toBe(401)
  })

  test('a body past the limit gets 413', async () => {
    const { call, lastReason } = await startApi({ maxBodyBytes: 8 })
    expect((await call('/stock?id=1', await signed())).status).toBe(413)
    expect(lastReason()).toContain('maxBodyBytes')
  })

  test('a caller who leaves in the middle of the body is a refusal, not an error', async () => {
    const added = vi.fn(() => true)
    const { origin, lastReason } = await startApi({ replayStore: { add: added } })
    const { headers } = await signed()
    const upload = request(`${origin}/stock?id=1`, { method: 'POST', headers })
    upload.write('{')
    await vi.waitFor(() => expect(added).toHaveBeenCalled(), 10_000)

    await once(upload.destroy(), 'error')
    await vi.waitFor(() => expect(lastReason()).toContain('went away'), 10_000)
  })
})

test.each([
  [{ baseUrl: undefined }, '"baseUrl" must be'],
  [{ windowSeconds: 0 }, '"windowSeconds" must be'],
  [
    { callers: { a: { secrets: secret }, b: { secrets: btoa(secret), encoding: 'base64' } } },
    'the same secret',
  ],
  [{ callers: { a: { secrets: secret.slice(0, 40), encoding: 'base64' } } }, 'shorter than 32 bytes'],
  [{ replayStore: { add: () => true }, maxRemembered: 100 }, 'no effect'],
])('an unsafe or mistaken setting is an error (%#)', (options, message) => {
  expect(() => signature({ baseUrl, callers, ...options })).toThrow(message)
})
