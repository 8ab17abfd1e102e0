import { expect, test } from 'vitest'
import { openConsole } from '../console/admin.js'

const organizationRoles = [{ name: 'billing' }]
const acme = {
  id: 'acme',
  name: 'Acme',
  members: [
    { user: 'ada', roles: ['owner'] },
    { user: 'bo', roles: ['billing'] },
  ],
}
const start = () => openConsole({ organizationRoles, organizations: [acme] })

test("the console has no trace of organizations until a client's form turns them on", async () => {
  const { server, open } = await openConsole()
  for (const path of ['', '/users/edit?id=u-ada', '/audit'])
    expect((await open(path)).text).not.toMatch(/Organization/)
  expect(await open('/organizations')).toMatchObject({
    status: 404,
    words: expect.stringContaining('organizations are off'),
  })

  const { clients } = server.instance
  await clients.add({
    clientId: 'app',
    allowedGrantTypes: ['client_credentials'],
    allowedScopes: ['products.read'],
    organization: 'none',
  })
  const form = await open('/clients/edit?id=app')
  const refused = await form.send({ organizationId: 'a b' })
  expect(Object.keys(refused.errors)).toEqual(['organizationId'])
  await refused.send({ organizationId: 'acme' })
  expect((await clients.find('app')).organizationId).toBe('acme')
  expect((await open('/organizations')).status).toBe(200)
})

test('an organization is added, given an owner, renamed, disabled, enabled and deleted', async () => {
  const { server, open, send } = await start()
  const refused = await send('/organizations/new', { name: '<b>Globex</b>', id: 'acme' })
  expect(refused).toMatchObject({ status: 400, values: { name: '<b>Globex</b>' } })
  expect(refused.errors).toEqual({ id: expect.stringContaining('Another organization has this id') })

  const members = await refused.send({ id: 'globex' })
  expect(members.text).not.toContain('<b>')
  expect(members.words).toContain('It has no owner')
  expect((await open('/organizations')).words).toMatch(/globex Enabled No owner .* acme Enabled \d/)
  const unknown = await send(members.links['Add a member'], { user: 'nobody', roles: 'owner' })
  expect(unknown.errors).toEqual({ user: 'There is no such user.' })
  expect((await unknown.send({ user: 'bo' })).words).not.toContain('no owner')

  const [form, otherTab] = [await open(members.links.Settings), await open(members.links.Settings)]
  const saved = await form.send({ name: 'Globex', requireSecondFactor: 'yes' })
  expect((await otherTab.send({ name: 'Stale' })).status).toBe(409)
  const disabled = await send(saved.links.Disable)
  expect(await server.instance.organizations.find('globex')).toMatchObject({
    name: 'Globex',
    requireSecondFactor: true,
    disabled: true,
  })
  const enabled = await send(disabled.links.Enable)
  expect((await open('/organizations?search=glo')).words).not.toContain('Acme')

  const trail = (await open(enabled.links['Audit trail'])).words
  expect(trail).toMatch(/member\.added bo in globex .* root console/)
  expect(trail).not.toContain('acme')
  expect((await send(enabled.links.Delete)).words).not.toContain('Globex')
  expect((await open(enabled.links.Members)).status).toBe(404)
})

test("a member's roles are changed, and an old form undoes nothing", async () => {
  const { server, open, send } = await start()
  const { organizations } = server.instance
  const rolesPage = '/organizations/roles?id=acme&member=u-bo'
  const [form, otherTab, thirdTab] = [await open(rolesPage), await open(rolesPage), await open(rolesPage)]
  expect(form.values.roles).toBe('billing')
  await form.send({ roles: 'owner' })
  expect((await otherTab.send({ roles: 'billing' })).status).toBe(409)
  expect((await open('/users/edit?id=u-bo')).words).toMatch(/Organizations .*Acme acme owner Enabled/)
  expect((await send('/organizations/add-member?id=acme', { user: 'bo' })).errors.user).toContain(
    'already a member',
  )

  const searched = await open('/organizations/members?id=acme&search=bo')
  expect(searched.words).not.toContain('ada')
  await send(searched.links.Remove)
  expect((await thirdTab.send()).status).toBe(404)
  expect((await open('/users/edit?id=u-bo')).words).toContain('a member of no organization')

  for (const path of ['/organizations/remove-member?id=acme&member=u-ada', '/users/delete?id=u-ada'])
    expect((await send(path)).words, path).toMatch(/Nothing was changed.*without an owner/)
  expect((await organizations.find('acme')).hasOwner).toBe(true)
})

test("a user's page shows ten memberships, and links to the rest", async () => {
  const organizations = Array.from({ length: 11 }, (_, index) => ({
    id: `o${index}`,
    name: `Shop ${index + 10}`,
    members: [{ user: 'ada' }],
  }))
  const { open } = await openConsole({ organizations })
  const page = await open('/users/edit?id=u-ada')
  expect(page.words).not.toContain('Shop 20')
  expect((await open(page.links['Show all'])).words).toContain('Shop 20')
})

test('invitations are sent, sent again and withdrawn, and domains verified and removed', async () => {
  const { server, open, send } = await start()
  const refused = await send('/organizations/invite?id=acme', { email: 'ada@example.com', roles: 'billing' })
  expect(refused.errors.email).toContain('already a member')
  const invited = await refused.send({ email: 'cy@example.com' })
  expect(invited.words).toMatch(/cy@example.com billing/)
  expect(invited.text).not.toContain('token=')
  const again = await send(invited.links['Send again'])
  expect((await send(again.links.Withdraw)).words).toContain('There is no open invitation')
  expect((await open(again.links.Withdraw)).status).toBe(404)

  const wrong = await send('/organizations/add-domain?id=acme', { domain: 'acme' })
  expect(Object.keys(wrong.errors)).toEqual(['domain'])
  const verified = await wrong.send({ domain: 'acme.example' })
  expect(verified.words).toContain('acme.example Verified by an admin')
  await send(verified.links.Remove)
  expect(await server.instance.organizations.domains('acme')).toEqual([])
})
