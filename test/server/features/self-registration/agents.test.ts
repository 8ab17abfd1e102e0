import { bearer } from 'postern/guard'
import { expect, test, vi } from 'vitest'
import { administer, patiently } from '../../../support/administer.js'
import { isActive, registerClient, tokensOfClient } from '../../../support/client-registration.js'
import { guardedBy } from '../../../support/guarded.js'
import { answerIn, signIn, userTokens } from '../../../support/oauth.js'
import { password, redirectUri } from '../../../support/server.js'
import { ownConnection } from '../../../support/user-agent.js'
import {
  accountOf,
  clientRegistration,
  connect,
  idsOn,
  notes,
  startSite,
  startSiteWithDocuments,
  storeAgents,
  wordsOf,
} from './site.js'

async function accountApi(server, username = 'ada') {
  const { access_token } = await userTokens(server, username, { scope: 'openid IdentityServerApi' })
  return async (method, path = '') => {
    const headers = { ...ownConnection, authorization: `Bearer ${access_token}` }
    const response = await fetch(`${server.url}/api/account/agents${path}`, { method, headers })
    return { status: response.status, body: await response.json().catch(() => undefined) }
  }
}

/** The user presses Allow in this browser. It gives the request that would redeem the code. */
async function approveOnly(server, client, browser = undefined) {
  const asked = { client_id: client.client_id, scope: 'products.read' }
  const { page, request } = await signIn(server, 'ada', asked, browser)
  const { code } = answerIn(await page.submit({ decision: 'allow' }))
  const fields = { grant_type: 'authorization_code', code, redirect_uri: redirectUri }
  return () => tokensOfClient(server, client, { ...fields, code_verifier: request.verifier })
}

test('the account page shows an agent as unverified text, apart from the apps', async () => {
  const { server } = await startSite()
  const client_name = '<b>Bank</b>'
  const redirect_uris = ['https://agent.example/cb', 'https://unused.example/cb']
  const { id } = await connect(server, { client_name, redirect_uris, scope: 'notes.read' })
  const ada = await accountOf(server)

  const page = await ada.open('')
  expect(page.text).not.toContain(client_name)
  expect(wordsOf(page)).not.toMatch(/Apps with access|No app has/)
  expect(wordsOf(page)).toMatch(
    new RegExp(
      `Unverified · ID ${id.slice(-6)} &lt;b>Bank&lt;/b> Returns to agent.example .* Services Notes Access Read your notes`,
    ),
  )
  expect(await (await accountOf(server, 'bo')).words('')).toContain('No agent has access')
  expect(await ada.words('/agents?ui_locales=de')).toMatch(/Ungeprüft.*Zuletzt genutzt/)
})

test("last use is when this user's grant last got a token", async () => {
  const { server } = await startSite()
  const connectedAt = new Date(server.clock.now()).toISOString()
  const ofAda = await connect(server)
  const ofBo = await connect(server, { client: ofAda.client, user: 'bo' })
  await approveOnly(server, await registerClient(server, { client_name: 'Waiting' }))
  const api = await accountApi(server)
  server.clock.advance(100)
  await ofAda.refresh()
  const lastUsedAt = new Date(server.clock.now()).toISOString()
  server.clock.advance(100)
  await ofBo.refresh()

  expect((await api('GET', '?search=agent')).body.items).toEqual([
    expect.objectContaining({
      clientId: ofAda.id,
      verified: false,
      apis: ['products'],
      connectedAt,
      lastUsedAt,
    }),
  ])
  expect((await api('GET', '?search=waiting')).body.items[0]).not.toHaveProperty('lastUsedAt')

  await userTokens(server, 'ada', { scope: 'openid offline_access' })
  const timesOfApps = await administer(server, async ({ store }) => {
    const ofApps = (await store.grants.of('u-ada')).filter(({ agent }) => !agent)
    return [...(await store.agentGrants.timesOf(ofApps.map(({ id }) => id))).values()]
  })
  expect(timesOfApps.map(({ lastTokenAt }) => lastTokenAt)).toEqual([undefined, undefined])
})

test('a guard with a secret refuses an agent that was cut off, and one without waits, as the page says', async () => {
  const { server } = await startSite()
  const [told, waiting] = [await connect(server), await connect(server, { scope: 'notes.read' })]
  const ofBo = await connect(server, { client: told.client, user: 'bo' })
  const guardFor = (options) => {
    const { status } = guardedBy(bearer, { authority: server.issuer, clock: server.clock.now, ...options })
    return async ({ tokens }) => (await status(tokens.access_token)) === 200
  }
  const [products, ofNotes] = [guardFor({ secret: 'products-secret' }), guardFor({ audience: notes })]
  expect([await products(told), await ofNotes(waiting)]).toEqual([true, true])
  const ada = await accountOf(server)

  expect(await ada.words(`/agents?search=${told.id}`)).toContain('Takes effect within a second')
  expect(wordsOf(await ada.cutOff(told.id))).toContain('refuses it within a second')
  await expect.poll(() => products(told), patiently).toBe(false)
  expect([await told.refresh(), await products(ofBo), await ofBo.refresh()]).toEqual([
    'invalid_grant',
    true,
    'refreshed',
  ])

  expect(await ada.words()).toContain('only when its present token expires')
  const after = await ada.cutOff(waiting.id)
  expect(wordsOf(after)).toContain('may accept the last one until')
  const seconds = (Number(after.url.searchParams.get('until')) - server.clock.now()) / 1000
  expect(seconds).toBeGreaterThan(599)
  expect(seconds).toBeLessThanOrEqual(660)
  expect([await ofNotes(waiting), await waiting.refresh()]).toEqual([true, 'invalid_grant'])
  server.clock.advance(seconds + 60)
  expect(await ofNotes(waiting)).toBe(false)
})

test('a cut ends every grant of the agent, a code that is still to be redeemed too, and can be repeated', async () => {
  const { server, api } = await startSite()
  const agent = await connect(server)
  const redeem = await approveOnly(server, agent.client)
  const ada = await accountOf(server)
  const [firstTab, secondTab] = [await ada.open(), await ada.open('')]
  expect(idsOn(firstTab)).toEqual([agent.id])

  await ada.cutOff(agent.id, firstTab)
  await expect(redeem()).rejects.toMatchObject({ error: 'invalid_grant' })
  expect(await isActive(server, agent.tokens)).toBe(false)
  expect(wordsOf(await ada.cutOff(agent.id, secondTab))).toContain('There was nothing left to cut off.')
  expect((await api('GET /audit-events?type=consent.withdrawn')).body.items).toMatchObject([
    { userId: 'u-ada', clientId: agent.id },
  ])
})

test.each(['refresh', 'redemption'])(
  'a %s that is under way when the agent is cut off gets no token',
  async (kind) => {
    const profile = vi.fn(() => ({}))
    const { server } = await startSite({ profile })
    const agent = await connect(server)
    const redeem = await approveOnly(server, agent.client)
    const api = await accountApi(server)

    // The hook runs after the grant was read, and before the token is made.
    profile.mockImplementationOnce(async () => {
      expect((await api('DELETE', `/${agent.id}`)).status).toBe(204)
      return {}
    })
    expect(await (kind === 'refresh' ? agent.refresh() : redeem().catch(({ error }) => error))).toBe(
      'invalid_grant',
    )
    expect(server.lastReason()).toBe('grant revoked')
  },
)

test('an agent outlasts signing out, but not a new password or signing out everywhere', async () => {
  const { server } = await startSite()
  const ada = await accountOf(server)
  const client = await registerClient(server)
  let tokens = await (await approveOnly(server, client, ada.browser))()
  const refresh = () =>
    tokensOfClient(server, client, { grant_type: 'refresh_token', ...tokens, scope: undefined })

  await (await ada.open('')).submit()
  expect((await ada.open()).url.pathname).toBe('/account/login')
  tokens = await refresh()
  expect(await isActive(server, tokens)).toBe(true)

  const again = await accountOf(server)
  expect(idsOn(await again.open())).toEqual([client.client_id])
  const ofBo = await connect(server, { client, user: 'bo' })
  await (await again.open('/password')).submit({
    currentPassword: password,
    newPassword: `${password}, changed`,
  })
  await expect(refresh()).rejects.toMatchObject({ error: 'invalid_grant' })
  expect(idsOn(await again.open())).toEqual([])

  await server.instance.users.signOut('bo')
  expect(await ofBo.refresh()).toBe('invalid_grant')
})

test('the download has the agents, and deleting the account ends them', async () => {
  const { server } = await startSite()
  const agent = await connect(server)
  const ada = await accountOf(server)
  const data = JSON.parse((await (await ada.open('/data')).submit()).text)
  expect(data).toMatchObject({
    apps: [],
    agents: [{ clientId: agent.id, name: 'Agent', returnsTo: ['app.example'] }],
  })

  await (await ada.open('/delete')).submit({ confirmation: 'ada' })
  expect([await isActive(server, agent.tokens), await agent.refresh()]).toEqual([false, 'invalid_grant'])
})

test.each([
  ['its source is closed', { ...clientRegistration, dynamic: 'closed' }],
  ['the whole section is removed', undefined],
])(
  'while %s, an agent is shown as paused, and one that is cut off then stays so',
  async (_case, switchedOff) => {
    const { server, api } = await startSite()
    const [kept, cut] = [await connect(server), await connect(server)]
    const ada = await accountOf(server)
    await server.restart({ clientRegistration: switchedOff })

    expect(await kept.refresh()).toBe('invalid_client')
    expect(await ada.words('')).toContain('Paused')
    await ada.cutOff(cut.id)
    expect((await api('GET /users/u-ada/grants')).body.items).toMatchObject([
      { clientId: kept.id, selfRegistered: true },
    ])
    await server.restart({ clientRegistration })
    expect([await kept.refresh(), await cut.refresh()]).toEqual(['refreshed', 'invalid_grant'])
  },
)

test('a server that never had agents has no page or API for them', async () => {
  const { server } = await startSite({ clientRegistration: undefined })
  const ada = await accountOf(server)
  expect(await ada.words('')).not.toContain('Agent')
  expect([(await ada.open()).status, (await (await accountApi(server))('GET')).status]).toEqual([404, 404])
})

test('many agents of one name come a page at a time, and can be searched and cut off together', async () => {
  const { server } = await startSite()
  const ids = await storeAgents(server, 230, (index) => (index % 2 ? 'Coder' : 'Writer'))
  const ada = await accountOf(server)
  expect(idsOn(await ada.open(''))).toHaveLength(3)

  const seen = []
  for (let next = '/account/agents?search=coder'; next; ) {
    const page = await ada.browser.open(next)
    expect(idsOn(page).length).toBeLessThanOrEqual(20)
    seen.push(...idsOn(page))
    next = /href="([^"]*)">Older agents/.exec(page.text)?.[1].replaceAll('&amp;', '&')
  }
  expect(seen.sort()).toEqual(ids.filter((_id, index) => index % 2).sort())

  await ada.cutOff('yes', await ada.open('/agents?search=coder'))
  expect(await ada.words()).toMatch(/Agents with access: 115 (?!.*Coder)/)
  const api = await accountApi(server)
  expect((await api('GET')).body).toMatchObject({ items: { length: 50 }, nextCursor: expect.any(String) })
  expect([(await api('GET', '?cursor=x')).status, (await ada.open('/agents?cursor=x')).status]).toEqual([
    400, 400,
  ])
})

test("nobody can cut off another user's agent", async () => {
  const { server } = await startSite()
  const [ofAda, ofBo] = [await connect(server), await connect(server, { user: 'bo' })]
  const page = await (await accountOf(server)).open()
  await page.submit({ agent: ofBo.id })
  await (await accountApi(server))('DELETE', `/${ofBo.id}`)
  expect([await ofAda.refresh(), await ofBo.refresh()]).toEqual(['refreshed', 'refreshed'])
})

test("a document's agent shows its host, and is paused while documentHosts leaves that out", async () => {
  const { server, publish } = await startSiteWithDocuments()
  const agent = await connect(server, { client: publish() })
  const ada = await accountOf(server)
  expect(await ada.words()).toMatch(/Notes Agent Published at a.agents.test Returns to app.example/)

  await server.restart({ clientRegistration: { ...clientRegistration, documentHosts: ['b.agents.test'] } })
  expect(await ada.words()).toContain('Paused')
  await (await accountApi(server))('DELETE', `/${encodeURIComponent(agent.id)}`)
  expect(idsOn(await ada.open())).toEqual([])
})
