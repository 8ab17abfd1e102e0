import { text } from 'node:stream/consumers'
import { bearer } from 'postern/guard'
import { describe, expect, test } from 'vitest'
import { administer, patiently } from '../support/administer.js'
import { asProducts } from '../support/api-keys.js'
import { guardedBy } from '../support/guarded.js'
import { serveOnLoopback } from '../support/loopback-server.js'
import { basic, post, serviceTokens, userTokens } from '../support/oauth.js'
import { orders, standardConfig, startServer, web } from '../support/server.js'
import { userAgent } from '../support/user-agent.js'

const revoke = (server, token, clientId = 'orders') =>
  post(server, '/connect/revocation', { token }, basic(clientId))
const newToken = async (server) => (await serviceTokens(server)).access_token

// The clock stands still, so nothing here ends by expiry, and every token is from the same second.
describe.each(['jwt', 'reference'])('with %s tokens', (accessTokenType) => {
  test('an API refuses a revoked token, grant, session, user or client, and asks nobody', async () => {
    const clients = [web, orders].map((client) => ({ ...client, accessTokenType }))
    const server = await startServer({ clients, users: standardConfig.users.slice(0, 1) })
    const { status, lastReason, fetches } = guardedBy(bearer, asProducts(server))
    const browser = userAgent(server)
    const signIn = (changes = {}) => userTokens(server, 'ada', changes, browser)
    const questions = () => fetches.filter(({ what }) => what !== 'revocations').length

    async function expectEnded(token, cause, end) {
      expect(await status(token)).toBe(200)
      const before = questions()
      await end()
      await expect.poll(() => status(token), patiently).toBe(401)
      expect(lastReason()).toBe(`${cause} revoked`)
      expect(questions()).toBe(before)
    }

    const [one, other] = [await newToken(server), await newToken(server)]
    await expectEnded(one, 'token', () => revoke(server, one))

    const offline = await signIn()
    await expectEnded(offline.access_token, 'grant', () => revoke(server, offline.refresh_token, 'web'))

    const online = await signIn({ scope: 'openid products.read' })
    await expectEnded(online.access_token, 'session', () =>
      browser.open(`${server.url}/connect/endsession?id_token_hint=${online.id_token}`),
    )

    const { access_token: adas } = await signIn()
    expect(await status(adas)).toBe(200)
    await server.instance.users.disable('ada')
    await expect.poll(() => status(adas), patiently).toBe(401)
    await server.instance.users.enable('ada')
    expect(await status((await signIn()).access_token)).toBe(200)
    expect(await status(adas)).toBe(401)

    await expectEnded(other, 'client', () => server.anotherNode({ clients: clients.slice(0, 1) }))
  })
})

describe('a service that is two APIs', () => {
  async function withApis(apiResources) {
    const server = await startServer({ apiResources, users: [] })
    const { access_token: token } = await serviceTokens(server, { scope: 'billing.read' })
    return {
      server,
      token,
      ...guardedBy(bearer, { ...asProducts(server), audience: ['products', 'billing'] }),
    }
  }

  test('follows both with a secret of both', async () => {
    const sharing = standardConfig.apiResources.map((api) => ({ ...api, apiSecrets: ['products-secret'] }))
    const { server, token, status } = await withApis(sharing)
    expect(await status(token)).toBe(200)
    await revoke(server, token)
    await expect.poll(() => status(token), patiently).toBe(401)
  })

  test("and with one's secret only, answers 503 rather than miss the other's revocations", async () => {
    const { token, status, lastReason } = await withApis(standardConfig.apiResources)
    expect(await status(token)).toBe(503)
    expect(lastReason()).toContain("add this secret to the apiSecrets of 'billing'")
  })
})

test('an API that starts later, or loses the server for a while, misses nothing', async () => {
  const server = await startServer({ users: [] })
  const [early, meanwhile, kept] = [await newToken(server), await newToken(server), await newToken(server)]
  await administer(server, ({ store }) =>
    store.transaction(async ({ accessTokens }) => {
      for (let count = 0; count < 2000; count++) await accessTokens.revoke(`filler-${count}`, ['products'])
    }),
  )
  await revoke(server, early)
  const { status, fetches } = guardedBy(bearer, asProducts(server))
  expect([await status(early), await status(meanwhile)]).toEqual([401, 200])

  const other = await server.anotherNode()
  await server.instance.close()
  await expect.poll(() => fetches.at(-1), patiently).toMatchObject({ what: 'revocations', ok: false })
  await revoke(other, meanwhile)
  expect(await status(kept)).toBe(200)

  await server.restart()
  await expect.poll(() => status(meanwhile), patiently).toBe(401)
  expect([await status(early), await status(kept)]).toEqual([401, 200])
})

test('it works through a proxy that buffers answers and takes the nodes in turn', async () => {
  const nodes = []
  let turn = 0
  const issuer = await serveOnLoopback(async (request, response) => {
    const { method, url, headers } = request
    const init = { method, headers: { authorization: '', ...headers }, body: (await text(request)) || null }
    const answer = await fetch(nodes[turn++ % nodes.length].url + url, init).catch(() => undefined)
    const body = await answer?.text()
    response.writeHead(answer?.status ?? 502).end(body)
  })
  nodes.push(await startServer({ issuer, users: [] }))
  nodes.push(await nodes[0].anotherNode())

  const { status } = guardedBy(bearer, asProducts(nodes[0]))
  for (const node of [...nodes, ...nodes.toReversed()]) {
    const token = await newToken(node)
    expect(await status(token)).toBe(200)
    await revoke(node, token)
    await expect.poll(() => status(token), patiently).toBe(401)
  }
})
