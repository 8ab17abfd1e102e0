import { decodeProtectedHeader } from 'jose'
import { bearer } from 'postern/guard'
import { expect, test } from 'vitest'
import { publishedKids } from '../server/platform/keys/published.js'
import { administer, patiently } from '../support/administer.js'
import { guardedBy } from '../support/guarded.js'
import { basic, post, redeem, refresh, signIn, userinfo, userTokens } from '../support/oauth.js'
import { web } from '../support/server.js'
import { checkAndReport, startLoad } from './load.js'
import { clockAhead, startCluster } from './nodes.js'

const apiOf = (cluster, options = {}) =>
  guardedBy(bearer, { authority: cluster.url, secret: 'products-secret', ...options })

/** A load that takes each new access token straight to an API, and to the server's next node. */
function loadThrough(cluster, api) {
  const kids = new Set()
  async function onTokens(tokens) {
    kids.add(decodeProtectedHeader(tokens.access_token).kid)
    expect((await userinfo(cluster, tokens)).status, cluster.lastReason()).toBe(200)
    expect(await api.status(tokens.access_token), JSON.stringify(api.decisions.at(-1)?.reasons)).toBe(200)
  }
  return { ...startLoad(cluster, { onTokens }), kids }
}

const rotateNow = (node) => administer(node, ({ keys }) => keys.rotate({ now: true }))

test('keys rotate in mid-traffic on two nodes, and neither they nor an API refuse a token', async () => {
  const cluster = await startCluster([clockAhead(0), clockAhead(0)])
  const load = loadThrough(cluster, apiOf(cluster))
  for (let rotation = 0; rotation < 3; rotation++) {
    await load.writes(15)
    const [{ kid }] = await rotateNow(cluster.nodes[0])
    await expect.poll(() => load.kids, patiently).toContain(kid)
  }
  await checkAndReport(load)
})

test('a key that one node has just made is known to the other at once', async () => {
  const cluster = await startCluster([clockAhead(0), clockAhead(0)])
  const [one, other] = cluster.nodes
  let tokens = await userTokens(cluster)
  // Several times, since the other node's own poll may happen to come first.
  for (let round = 0; round < 4; round++) {
    const [{ kid }] = await rotateNow(one)
    expect(await publishedKids(other)).toContain(kid)

    await rotateNow(one)
    await publishedKids(one)
    tokens = await refresh(one, tokens)
    expect((await userinfo(other, tokens)).status).toBe(200)
  }
})

test.each([0, 60])('nodes a minute apart serve as one, with an API that is %i s ahead', async (seconds) => {
  const cluster = await startCluster([clockAhead(0), clockAhead(60)])
  const load = loadThrough(cluster, apiOf(cluster, { clock: clockAhead(seconds).now, clockTolerance: 60 }))
  await load.writes(30)
  await checkAndReport(load)
})

test('what a node that is a minute ahead has spent is spent on the other, and the reverse', async () => {
  const cluster = await startCluster([clockAhead(0), clockAhead(60)])
  const { browser } = await signIn(cluster)
  const invalidGrant = { error: 'invalid_grant' }
  for (const [one, other] of [cluster.nodes, cluster.nodes.toReversed()]) {
    const signedIn = await signIn(cluster, 'ada', {}, browser)
    await redeem(one, signedIn)
    await expect(redeem(other, signedIn)).rejects.toMatchObject(invalidGrant)

    const tokens = await userTokens(cluster, 'ada', {}, browser)
    await refresh(one, tokens)
    await expect(refresh(other, tokens)).rejects.toMatchObject(invalidGrant)
  }
})

test.each(['access_token', 'refresh_token'])(
  'revoking the %s holds on all nodes when the one that is asked thinks it has expired',
  async (kind) => {
    let later = 0
    const clocks = [0, 60].map((seconds) => ({ now: () => clockAhead(seconds + later).now() }))
    const lifetime = 600
    const cluster = await startCluster(clocks, {
      clients: [{ ...web, accessTokenLifetime: lifetime, absoluteRefreshTokenLifetime: lifetime }],
    })
    const [behind, ahead] = cluster.nodes
    const tokens = await redeem(behind, await signIn(cluster))
    later = lifetime - 55
    expect((await userinfo(ahead, tokens)).status).toBe(401)
    expect((await userinfo(behind, tokens)).status).toBe(200)

    expect((await post(ahead, '/connect/revocation', { token: tokens[kind] }, basic('web'))).status).toBe(200)
    await expect.poll(async () => (await userinfo(behind, tokens)).status, patiently).toBe(401)
  },
)

test('an API that is a minute behind, and allows for none of it, refuses new tokens and names the cause', async () => {
  const cluster = await startCluster([clockAhead(60)])
  const api = apiOf(cluster)
  expect(await api.status((await userTokens(cluster)).access_token)).toBe(401)
  expect(api.lastReason()).toContain('clock')
})
