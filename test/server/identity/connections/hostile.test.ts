import { decodeJwt } from 'jose'
import { expect, test } from 'vitest'
import { assignAccount } from '../../../../src/server/identity/managed-accounts/handing-over.js'
import { removeDomain, vouchForDomain } from '../../../../src/server/identity/organizations/domains.js'
import { adminConfig } from '../../../support/admin-api.js'
import { administer } from '../../../support/administer.js'
import { tickUntil } from '../../../support/mail.js'
import { answerIn, authorizeRequest } from '../../../support/oauth.js'
import { web } from '../../../support/server.js'
import { userAgent } from '../../../support/user-agent.js'
import { directoryOf, userOf } from './provisioning.js'
import { ada, mia, signedInBrowser, singleSignOn, startConnected, tokensOf } from './site.js'

const idOf = async (site, person) => String(decodeJwt((await tokensOf(site, person)).access_token).sub)
const problemOf = async (site, person) => (await singleSignOn(site, person)).problem

test('an organization cannot move the address of an account that has more than its sign-in opens', async () => {
  const site = await startConnected()
  const { server, api } = site
  const emailAfter = async (person, email) =>
    (await userOf(server, await idOf(site, { ...person, email }))).email
  await api('PUT /organizations/acme/managed-accounts/u-ada')
  await idOf(site, ada)
  expect(await emailAfter(ada, 'thief@acme.example')).toBe(ada.email)

  const gains = {
    member: (id) => api(`PUT /organizations/globex/members/${id}`, { roles: [] }),
    role: (id) => server.instance.users.grantRole(id, 'Editor'),
    claim: (id) => server.instance.users.addClaim(id, 'permission', 'everything'),
    owner: (id) => api(`PUT /organizations/acme/members/${id}`, { roles: ['owner'] }),
  }
  for (const [sub, gain] of Object.entries(gains)) {
    const email = `${sub}@acme.example`
    await gain(await idOf(site, { sub, email }))
    for (const other of ['thief@acme.example', 'thief@elsewhere.example'])
      expect(await emailAfter({ sub }, other), sub).toBe(email)
  }
  await gains.member(await idOf(site, { sub: 'none' }))
  expect(await emailAfter({ sub: 'none' }, 'thief@acme.example')).toBeUndefined()
})

test('nor can it do that by ending its domain and verifying it again', async () => {
  const site = await startConnected()
  const { server, api } = site
  const max = { sub: 'max-1', email: 'max@acme.example' }
  const [miaId, maxId] = [await idOf(site, mia), await idOf(site, max)]
  for (const id of [miaId, maxId]) await api(`PUT /organizations/globex/members/${id}`, { roles: [] })
  const untilEmailIs = (id, email) =>
    tickUntil(server, async () => expect((await userOf(server, id)).email).toBe(email))

  await administer(server, (services) => vouchForDomain(services, 'acme', 'second.example'))
  await idOf(site, { ...mia, email: 'thief@second.example' })
  await administer(server, (services) => removeDomain(services, { organizationId: 'acme' }, 'acme.example'))
  for (const id of [miaId, maxId]) await untilEmailIs(id, undefined)

  await administer(server, (services) => vouchForDomain(services, 'acme', 'acme.example'))
  await untilEmailIs(maxId, max.email)
  await idOf(site, { ...mia, email: 'thief@acme.example' })
  expect((await userOf(server, miaId)).email).toBeUndefined()
})

test("a sign-in with no address does not take one that belongs to the host's own user", async () => {
  const hosted = { id: 'h-1', username: mia.email, email: mia.email }
  const userStore = {
    findById: (id) => (id === hosted.id ? hosted : undefined),
    findByName: (name) => (name === mia.email ? hosted : undefined),
    verifyPassword: () => false,
  }
  const site = await startConnected({}, { userStore })
  const id = await idOf(site, mia)
  await idOf(site, { sub: mia.sub, name: 'Another name' })
  expect(await userOf(site.server, id)).toMatchObject({ email: undefined, claims: { name: 'Another name' } })
})

test('deleting the account, or an earlier invitation, brings nobody back in', async () => {
  const site = await startConnected()
  const { server, api } = site
  const directory = directoryOf(server)
  const deleteAccount = (id) => server.instance.users.delete(id)

  const id = await idOf(site, mia)
  await api(`DELETE /organizations/acme/members/${id}`)
  await deleteAccount(id)
  expect(await problemOf(site, mia)).toBe('removed')
  expect(await problemOf(site, { sub: mia.sub })).toBe('removed')

  // A new account would be out of SCIM's reach, so that deactivating its user would end nothing.
  const max = { sub: 'max-1', email: 'max@acme.example' }
  await deleteAccount((await directory.add({ userName: max.email })).userId)
  expect(await problemOf(site, max)).toBe('removed')
  const again = await directory.add({ userName: max.email })
  expect(await idOf(site, max)).toBe(again.userId)

  const eve = { sub: 'eve-1', email: 'eve@elsewhere.example' }
  await api('POST /organizations/acme/invitations', { email: eve.email, roles: ['support'] })
  await directory.remove(await directory.add({ userName: 'eve', email: eve.email }))
  expect(await problemOf(site, eve)).toBe('removed')
  expect((await api('GET /organizations/acme/invitations')).body.items).toEqual([])

  const staying = { sub: 'ida-1', email: 'ida@acme.example' }
  await deleteAccount(await idOf(site, staying))
  expect(await singleSignOn(site, staying)).toHaveProperty('code')
})

test("another site's link to a connection does not replace a stranger's session unasked", async () => {
  const site = await startConnected()
  const { server, provider } = site
  /** A browser says where a navigation began, also after a redirect. */
  async function openFrom(where, browser, url) {
    const cookie = [...browser.cookies].map((pair) => pair.join('=')).join('; ')
    const init = { headers: { cookie, 'sec-fetch-site': where }, redirect: 'manual' } as const
    const response = await fetch(new URL(url, server.url), init)
    const [text, location] = [await response.text(), response.headers.get('location')]
    return location?.startsWith(`${server.url}/`) ? openFrom(where, browser, location) : { text, location }
  }
  const start = `/account/login/${site.id}`
  const browser = await signedInBrowser(site, 'bo')
  for (const url of [start, authorizeRequest(server, { acr_values: `idp:${site.id}` }).url]) {
    const page = await openFrom('cross-site', browser, url)
    expect(page.location).toBeNull()
    const button = /href="([^"]+)">Continue with Acme/.exec(page.text)[1].replaceAll('&amp;', '&')
    expect((await openFrom('same-origin', browser, button)).location).toContain(provider.url)
  }
  for (const own of [userAgent(server), (await tokensOf(site, mia)).browser])
    expect((await openFrom('cross-site', own, start)).location).toContain(provider.url)
})

test("a consent from a connection's session does not count for the user's other organizations", async () => {
  const site = await startConnected(
    {},
    { clients: [{ ...web, organization: 'required', requireConsent: true }, adminConfig.clients.at(-1)] },
  )
  const { server } = site
  const scope = 'openid products.read'
  await administer(server, (services) => assignAccount(services, 'acme', 'u-ada'))
  const { page } = await singleSignOn(site, ada, { scope })
  expect(page.text).not.toContain('name="remember"')
  expect(answerIn(await page.submit({ decision: 'allow', remember: 'on' }))).toHaveProperty('code')

  const own = await signedInBrowser(site, 'ada')
  const silent = authorizeRequest(server, { scope, organization: 'globex', prompt: 'none' })
  expect(answerIn(await own.open(silent.url)).error).toBe('consent_required')
})

test('no answer of a provider is a fault of the server', async () => {
  const site = await startConnected()
  const { provider } = site
  const deep = `${'['.repeat(50_000)}${']'.repeat(50_000)}`
  const bodies = ['{"error":{"code":{"toString":1}}}', `{"access_token":"a","more":${deep}}`]
  for (const body of bodies) {
    provider.instead['/token'] = () => new Response(body, { headers: { 'content-type': 'application/json' } })
    expect(await problemOf(site, mia)).toBe('failed')
  }
})
