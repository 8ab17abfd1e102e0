import { decodeJwt } from 'jose'
import { expect, test } from 'vitest'
import { refresh, userinfo } from '../../../support/oauth.js'
import { password } from '../../../support/server.js'
import { scimClient } from '../../features/scim/site.js'
import { directoryOf, rolesIn, twoOrganizations, userOf } from './provisioning.js'
import { ada, mia, olga, singleSignOn, startConnected, tokensOf, viaProvider } from './site.js'

const claimsOf = async (site, person) => decodeJwt((await tokensOf(site, person)).access_token)
const problemOf = async (site, person) => (await singleSignOn(site, person)).problem

test('a first sign-in creates a managed member, and each later one follows the provider', async () => {
  const site = await startConnected()
  const { server, api } = site
  const first = await tokensOf(site, {
    ...mia,
    role: 'postern.admin',
    permission: 'all',
    picture: 'https://x.test',
  })
  const { body } = await userinfo(server, first)
  expect(body).toEqual({
    sub: expect.any(String),
    ...{ name: 'Mia Roe', preferred_username: mia.email, email: mia.email, email_verified: true },
    ...{ org_id: 'acme', org_roles: ['billing'], org_permissions: ['invoices.read'] },
  })
  expect((await api(`GET /users/${body.sub}`)).body).toMatchObject({ managedBy: 'acme', roles: [] })

  await api(`PUT /organizations/acme/members/${body.sub}`, { roles: ['billing', 'support'] })
  const renamed = { ...mia, email: 'roe@acme.example', name: 'Mia Doe', groups: ['owner', 'support'] }
  expect(await claimsOf(site, renamed)).toMatchObject({ sub: body.sub, org_roles: ['support'] })
  await expect(refresh(server, first)).rejects.toMatchObject({ error: 'invalid_grant' })
  await tokensOf(site, { sub: mia.sub, name: 'Mia Poe' })
  expect(await userOf(server, body.sub)).toMatchObject({ email: renamed.email, claims: { name: 'Mia Poe' } })
})

test('a provider never signs in an account that its organization does not manage', async () => {
  const squatter = { id: 'u-squatter', username: 'squatter', email: 'max@acme.example', password }
  const site = await startConnected({}, { users: [...twoOrganizations.users, squatter] })
  for (const email of ['bo@elsewhere.example', 'root@acme.example', squatter.email]) {
    const { body } = await userinfo(site.server, await tokensOf(site, { sub: `u-${email}`, email }))
    expect(body).toMatchObject({ sub: expect.not.stringMatching(/^u-/), email, email_verified: false })
  }
  expect((await claimsOf(site, { sub: 'u-bo', preferred_username: 'bo' })).sub).not.toBe('u-bo')
  expect(await problemOf(site, ada)).toBe('needsAgreement')
  expect((await site.api(`GET ${site.path}`)).body.refusals).toEqual([])
})

test('a user agrees after a recent sign-in of their own, and then goes on to the app', async () => {
  const site = await startConnected()
  const { page, browser } = await singleSignOn(site, ada)
  const link = (from, text) =>
    new RegExp(`href="([^"]+)">${text}`).exec(from.text)[1].replaceAll('&amp;', '&')
  const question = await (await browser.open(link(page, 'Sign in to your account'))).submit({
    username: 'ada',
    password,
  })
  expect(question.text).toContain('holds the domain of your email address')

  site.server.clock.advance(3000)
  const late = await question.submitAnew()
  expect(late.url.pathname).toBe('/account/login')
  expect(await userOf(site.server, 'u-ada')).not.toHaveProperty('managedBy')
  await late.submit({ username: 'ada', password })

  const agreed = await question.submitAnew()
  const end = await viaProvider(
    site,
    browser,
    await browser.open(link(agreed, 'Continue with single sign-on')),
  )
  expect(end.location).toMatch(/^https:\/\/app\.example\/callback\?code=/)
  expect((await claimsOf(site, ada)).sub).toBe('u-ada')
})

test('an account that has been signed in to is not given up for one that agrees later', async () => {
  const early = { id: 'u-early', username: 'early', email: mia.email, password }
  const site = await startConnected({}, { users: [...twoOrganizations.users, early] })
  const { sub } = await claimsOf(site, mia)
  await site.server.instance.users.update(early.id, { emailConfirmed: true })
  expect((await site.api('PUT /organizations/acme/managed-accounts/u-early')).status).toBe(204)
  expect((await claimsOf(site, mia)).sub).toBe(sub)
})

test('a sign-in finds the person whom SCIM made, and SCIM finds the one whom a sign-in made', async () => {
  const site = await startConnected({ registration: 'closed' })
  const directory = directoryOf(site.server)
  const people = [
    [{ userName: 'a', externalId: 'Key-A' }, { sub: 'Key-A' }],
    [{ userName: 'B@corp.test' }, { sub: 'b@corp.test' }],
    [{ userName: 'c@corp.test' }, { sub: 'key-c', preferred_username: 'C@corp.test' }],
    [
      { userName: 'd', email: 'd@acme.example', profile: { name: 'Dee' } },
      { sub: 'key-d', email: 'D@acme.example', name: 'x' },
    ],
  ]
  for (const [provisioned, arriving] of people) {
    const { userId } = await directory.add(provisioned)
    expect((await claimsOf(site, arriving)).sub).toBe(userId)
    expect((await userOf(site.server, userId)).claims).toEqual(provisioned.profile ?? {})
  }
  await directoryOf(site.server, 'globex').add({ userName: mia.email, externalId: mia.sub, email: mia.email })
  expect(await problemOf(site, mia)).toBe('notProvisioned')
  expect(await problemOf(site, { sub: 'another', email: 'd@acme.example' })).toBe('ambiguous')
  await directory.add({ userName: 'e', email: 'e@acme.example' })
  expect(await problemOf(site, { sub: 'key-x', email: 'e@acme.example', email_verified: false })).toBe(
    'notProvisioned',
  )

  await site.api(`PATCH ${site.path}`, { registration: 'open' })
  const { sub } = await claimsOf(site, mia)
  expect((await directory.add({ userName: mia.email })).userId).toBe(sub)
})

test('no sign-in brings back someone whom SCIM deactivated or deleted, or whom an owner removed', async () => {
  const site = await startConnected()
  const { server, api } = site
  const directory = directoryOf(server)
  const account = await directory.add({ userName: mia.email, email: mia.email })
  const tokens = await tokensOf(site, mia)

  await directory.deactivate(account)
  await expect(refresh(server, tokens)).rejects.toMatchObject({ error: 'invalid_grant' })
  expect(await problemOf(site, mia)).toBe('removed')
  await directory.activate(account)
  expect((await tokens.browser.open('/account')).url.pathname).toBe('/account/login')
  expect((await claimsOf(site, mia)).sub).toBe(account.userId)

  await directory.remove(account)
  for (const person of [mia, { sub: mia.sub }, { sub: 'new', email: mia.email }])
    expect(await problemOf(site, person)).toBe('removed')

  const max = { sub: 'max-1', email: 'max@acme.example' }
  const { sub } = await claimsOf(site, max)
  await api(`DELETE /organizations/acme/members/${sub}`)
  expect(await problemOf(site, max)).toBe('removed')
  expect((await api(`GET ${site.path}`)).body.refusals[0].reason).toContain('"max@acme.example" was removed')
  await api('POST /organizations/acme/invitations', { email: max.email, roles: ['support'] })
  expect(await claimsOf(site, max)).toMatchObject({ sub, org_roles: ['support'] })
  expect((await api('GET /organizations/acme/invitations')).body.items).toEqual([])
})

test('a real SCIM token and a connection share their people', async () => {
  const site = await startConnected()
  const scim = scimClient(site.server, (await site.api('POST /organizations/acme/scim-tokens')).body.token)
  const id = await scim.addUser(ada.email)
  expect(await problemOf(site, ada)).toBe('needsAgreement')
  await site.api('PUT /organizations/acme/managed-accounts/u-ada')
  const tokens = await tokensOf(site, ada)
  expect(decodeJwt(tokens.access_token).sub).toBe('u-ada')

  expect((await scim(`DELETE /Users/${id}`)).status).toBe(204)
  expect((await userinfo(site.server, tokens)).status).toBe(401)
  expect(await problemOf(site, ada)).toBe('removed')
  expect(await rolesIn(site.server, 'globex', 'u-ada')).toEqual([])
})

test("groups can make owners, but never take the last one's role", async () => {
  const site = await startConnected({ groupRoles: [{ group: 'Finance', grants: ['owner'] }] })
  await site.api('PUT /organizations/acme/managed-accounts/u-olga')
  await tokensOf(site, olga)
  expect(await rolesIn(site.server, 'acme', 'u-olga')).toEqual(['owner'])
  expect((await claimsOf(site, mia)).org_roles).toEqual(['owner'])
  expect((await claimsOf(site, olga)).org_roles).toEqual([])
})

test("the server's rules for new accounts bind a connection, and two first sign-ins make one account", async () => {
  const beforeRegistration = ({ user }) =>
    user.email === 'no@acme.example' ? { message: 'Not you.' } : undefined
  const site = await startConnected({}, { beforeRegistration })
  expect((await singleSignOn(site, { sub: 'no', email: 'no@acme.example' })).page.text).toContain('Not you.')
  const [one, other] = await Promise.all([claimsOf(site, mia), claimsOf(site, mia)])
  expect(one.sub).toBe(other.sub)

  await site.server.restart({ accounts: { registration: 'closed' } })
  expect(await problemOf(site, { sub: 'max', email: 'max@acme.example' })).toBe('notProvisioned')
  expect((await claimsOf(site, mia)).sub).toBe(one.sub)
})
