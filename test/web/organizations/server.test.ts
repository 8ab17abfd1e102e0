/** The rest of this folder uses the test authority. These use a real server. */
import { expect, test } from 'vitest'
import { adminOf, organizationConfig } from '../../server/oauth/organizations/site.js'
import { startSite } from '../site.js'
import { naming } from './site.js'

async function adaInBoth(options = {}) {
  const { clients: _clients, ...config } = organizationConfig
  const client = (baseUrl) => ({
    organization: 'required',
    backChannelLogoutUri: `${baseUrl}/auth/backchannel-logout`,
  })
  const site = await startSite({ config, client, organizations: { path: '/orgs' }, ...options })
  const { browser } = site
  const chooser = await browser.signIn('/')
  expect((await chooser.submit({ organization: 'acme' })).url.pathname).toBe('/orgs/acme')
  await browser.open('/orgs/beta')
  const rolesIn = async (id) => (await browser.me(`/orgs/${id}`)).organization?.roles
  expect([await rolesIn('acme'), await rolesIn('beta')]).toEqual([['admin', 'viewer'], ['viewer']])
  return { ...site, chooser, rolesIn, admin: adminOf(site.provider.server) }
}

const soon = (read) => expect.poll(read, { timeout: 10_000 })

test.for(['profile offline_access', 'profile'])(
  'with the scopes %s, a change in one organization leaves the other alone',
  async (scope) => {
    const { browser, admin, rolesIn } = await adaInBoth({ scope })
    await admin.setRoles('beta', 'u-ada', ['admin', 'viewer'])
    await soon(() => rolesIn('beta')).toEqual(['admin', 'viewer'])

    await admin.setRoles('acme', 'u-ada', ['viewer'])
    await soon(() => browser.status('/api/projects', naming('acme'))).toBe(401)
    expect(JSON.parse((await browser.open('/orgs/acme')).text).organization.roles).toEqual(['viewer'])

    await admin.remove('acme', 'u-ada')
    await soon(() => browser.status('/orgs/acme')).toBe(401)
    expect(await browser.open('/orgs/acme')).toMatchObject({
      status: 403,
      text: expect.stringContaining('cannot open'),
    })
    expect(await rolesIn('beta')).toEqual(['admin', 'viewer'])
    expect((await browser.open('/auth/login')).url.pathname).toBe('/orgs/beta')
  },
)

test('going back to the chooser and picking another organization ends in that one', async () => {
  const { chooser } = await adaInBoth()
  for (const organization of ['beta', 'acme']) {
    const { url, text } = await chooser.submit({ organization })
    expect([url.pathname, JSON.parse(text).organization.id]).toEqual([`/orgs/${organization}`, organization])
  }
})

test('a back-channel logout ends every grant', async () => {
  const { browser, provider } = await adaInBoth({ revocation: false })
  await (await browser.open(`${provider.url}/account/logout`)).submit()
  await soon(() =>
    Promise.all(['/orgs/acme', '/orgs/beta', '/'].map((path) => browser.status(path))),
  ).toEqual([401, 401, 401])
})
