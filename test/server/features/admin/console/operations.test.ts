import { expect, test } from 'vitest'
import { basic, post, serviceTokens, userTokens } from '../../../../support/oauth.js'
import { openConsole } from './admin.js'

const wrongSecret = (server) =>
  post(server, '/connect/token', { grant_type: 'client_credentials' }, basic('orders', 'wrong'))

test("the overview counts sign-ins, tokens and failures, and has doctor's findings", async () => {
  const { server, open } = await openConsole()
  await Promise.all([
    serviceTokens(server),
    serviceTokens(server),
    serviceTokens(server),
    wrongSecret(server),
  ])
  const { words } = await open()

  expect(words).toMatch(/Sign-ins 1 .*Tokens issued 3 .*Failures 1 /)
  expect(words).toMatch(/Doctor's findings .*client "orders"/)
})

test('an API key is shown once, rotated and revoked, and examining it is not a use', async () => {
  const { open, send } = await openConsole()
  const examine = async (token) => (await send('/why', { token, policy: 'scope: products.read' })).words
  expect(Object.keys((await send('/api-keys/new', { name: 'partner', expires: 'x' })).errors)).toEqual([
    'scope',
    'expires',
  ])
  const { secret } = await send('/api-keys/new', { name: 'partner', scope: 'products.read', owner: 'ada' })
  expect(await examine(secret)).toContain('This API key is valid, and the policy allows it.')

  const list = await open('/api-keys')
  expect(list.words).toMatch(/partner \w+ Active products.read ada .* Never/)
  expect(list.text).not.toContain(secret)
  const { secret: next } = await send(list.links.Rotate, { overlap: '0' })
  expect(await examine(secret)).toContain('expired')
  await send((await open('/api-keys')).links.Revoke)
  expect(await examine(next)).toContain('revoked')
})

test('rotating the signing keys spares tokens, and replacing them does not', async () => {
  const { server, send } = await openConsole()
  const { access_token: token } = await serviceTokens(server)

  expect((await send('/keys/rotate')).words).toMatch(/ES256 Signing .* ES256 Upcoming/)
  expect((await send('/why', { token })).words).toContain('This JWT is valid.')
  await send('/keys/replace')
  expect((await send('/why', { token })).words).toContain('not signed with a key that this server publishes')
})

test('the audit trail is filtered, and exported with its filters', async () => {
  const { server, open, send } = await openConsole()
  await send('/roles/new', { name: '=SUM(A1)' })
  const today = new Date(server.clock.now()).toISOString().slice(0, 10)
  const { links } = await open(`/audit?type=role.created&user=root&from=${today}&to=${today}`)

  const event = JSON.parse((await open(links['Export JSON Lines'])).text)
  expect(event).toMatchObject({ target: '=SUM(A1)', actor: { via: 'console', userId: 'u-root' } })
  expect((await open(links['Export CSV'])).text).toContain(`"'=SUM(A1)"`)
  expect((await open('/audit?user=ada&type=role.created')).words).toContain('No event was found')
  expect((await open('/audit/export?from=yesterday')).status).toBe(400)
})

test('a request id gives the reason that its caller was not told', async () => {
  const { server, open } = await openConsole()
  const request = (await wrongSecret(server)).headers.get('x-request-id')
  const reason = server.lastReason()
  const form = await open('/why')

  expect((await form.send({ request }, 0)).words).toContain(
    `Reason ${reason} The caller was told 401 invalid_client`,
  )
  expect((await form.send({ request: 'unknown' }, 0)).errors.request).toContain('No refusal has this id')
})

test("a pasted token shows its claims and the policy's reasons, and reaches no log or URL", async () => {
  const { server, send } = await openConsole()
  const { access_token: token } = await userTokens(server)
  const page = await send('/why', {
    token: `Bearer ${token}`,
    policy: 'allOf: [{ role: Editor }, { scope: billing.read }]',
  })

  expect(page.words).toContain('This JWT is valid, but the policy refuses it')
  expect(page.words).toMatch(/pass role\(.Editor.\) fail scope\(.billing.read.\)/)
  expect(page.words).toContain('sub "u-ada"')
  expect(
    page.url.search + JSON.stringify([page.links, page.forms.map(({ action }) => action), server.logs]),
  ).not.toContain(token)

  expect((await page.send({ policy: 'owner: author', record: '{ "author": "u-ada" }' })).words).toContain(
    'allows it',
  )
  expect((await page.send({ policy: 'rol: Editor' })).errors.policy).toContain('unknown rule')
  expect((await page.send({ policy: '{ role' })).status).toBe(400)
})

test('a token that fails says how', async () => {
  const gateway = {
    proxy: 'nginx',
    routes: [{ path: '/products/*', audience: 'products', policy: { role: 'Buyer' } }],
  }
  const { server, send } = await openConsole({ gateway, trustProxy: ['127.0.0.1'] })
  const { access_token: token } = await serviceTokens(server, { scope: 'products.read' })
  const [header, payload, signature] = token.split('.')
  const withClaims = (changes) => {
    const claims = { ...JSON.parse(Buffer.from(payload, 'base64url')), ...changes }
    return [header, Buffer.from(JSON.stringify(claims)).toString('base64url'), signature].join('.')
  }
  const said = async (fields) => (await send('/why', { token, ...fields })).words

  expect(await said({ audience: 'billing' })).toContain(
    'audience is "products", but this API expects "billing"',
  )
  expect(await said({ route: '0' })).toMatch(/the policy refuses it: .*Buyer/)
  expect(await said({ token: withClaims({ exp: 1e300 }) })).toMatch(/signature is wrong.*unverified/)
  expect(await said({ token: withClaims({ iss: 'https://other.example' }) })).toContain(
    'issuer is "https://other.example"',
  )
  expect(await said({ token: 'a.b' })).toContain('not a well-formed JWT')
  expect(await said({ token: 'unheard-of' })).toContain('no access token has this value')

  server.clock.advance(3601)
  expect(await said({ policy: 'scope: products.read' })).toMatch(/token expired.*if it were valid pass/)
})
