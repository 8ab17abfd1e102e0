import { expect, test } from 'vitest'
import { administer } from '../../../support/administer.js'
import { openConsole } from '../admin/console/admin.js'
import { scimClient, setActive, startScim } from './site.js'

const tokensPath = '/organizations/acme/scim-tokens'
const statusWith = async (server, { token }) => (await scimClient(server, token)('GET /Users')).status

test('a token is shown once, shows its last use, rotates with an overlap, and is revoked at once', async () => {
  const { server, api, tokens } = await startScim()
  const { token, ...first } = tokens.acme
  expect((await api(`GET ${tokensPath}`)).body.items).toEqual([first])
  server.clock.advance(5)
  expect(await statusWith(server, tokens.acme)).toBe(200)
  expect((await api(`GET ${tokensPath}`)).body.items).toEqual([
    { ...first, lastUsedAt: new Date(server.clock.now()).toISOString() },
  ])
  expect(
    (await fetch(`${server.url}/admin/api/users`, { headers: { authorization: `Bearer ${token}` } })).status,
  ).toBe(401)

  const rotate = () => api(`POST ${tokensPath}/${first.id}/rotate`, { overlap: 60 })
  const [second, repeat] = (await Promise.all([rotate(), rotate()]))
    .sort((a, b) => a.status - b.status)
    .map(({ body }) => body)
  expect(repeat.codes).toEqual({ token: ['ScimTokenRotated'] })
  server.clock.advance(59)
  expect([await statusWith(server, tokens.acme), await statusWith(server, second)]).toEqual([200, 200])
  server.clock.advance(1)
  expect([await statusWith(server, tokens.acme), await statusWith(server, second)]).toEqual([401, 200])

  expect((await api(`DELETE /organizations/globex/scim-tokens/${second.id}`)).status).toBe(404)
  expect((await api(`DELETE ${tokensPath}/${second.id}`)).status).toBe(204)
  const refused = await scimClient(server, second.token)('GET /Users')
  expect([refused.status, refused.headers.get('www-authenticate')]).toEqual([
    401,
    'Bearer error="invalid_token"',
  ])

  for (let count = 0; count < 10; count++) expect((await api(`POST ${tokensPath}`)).status).toBe(201)
  expect((await api(`POST ${tokensPath}`)).body.codes).toEqual({ name: ['TooManyScimTokens'] })
  expect(JSON.stringify([server.logs, (await api('GET /audit-events?limit=200')).body])).not.toContain(
    'postern_scim_',
  )
})

test('a token rests while its organization is disabled, and dies with it', async () => {
  const { server, api, tokens, acme } = await startScim()
  const id = await acme.addUser('ida@acme.example')
  const group = await acme.addGroup('All', id)
  const { organizations } = server.instance
  await organizations.update('acme', { disabled: true })
  expect([await statusWith(server, tokens.acme), await statusWith(server, tokens.globex)]).toEqual([403, 200])
  await organizations.update('acme', { disabled: false })
  expect(await statusWith(server, tokens.acme)).toBe(200)

  await api('DELETE /organizations/acme', undefined, { 'if-match': '*' })
  expect((await api('POST /organizations', { id: 'acme', name: 'Another Acme' })).status).toBe(201)
  expect(await statusWith(server, tokens.acme)).toBe(401)
  const left = await administer(server, async ({ store }) => [
    await store.scimUsers.count('acme'),
    await store.scimGroups.count('acme'),
    await store.scimMembers.idsIn(group, '', 1),
  ])
  expect(left).toEqual([0, 0, []])
})

test('the audit trail names the token that acted', async () => {
  const { api, tokens, acme } = await startScim()
  const id = await acme.addUser('ida@acme.example', { title: 'Spy' })
  await acme.addGroup('All', id)
  await acme.patch(`/Users/${id}`, setActive(false))
  await acme(`DELETE /Users/${id}`)

  const events = (await api('GET /audit-events?limit=200')).body.items
    .filter(({ actor }) => actor.via === 'scim')
    .reverse()
  expect(new Set(events.map(({ actor }) => actor.clientId))).toEqual(
    new Set([`scim-token:${tokens.acme.id}`]),
  )
  expect(
    events.map(({ type }) => type).filter((type) => /^(?:scim|member|user.(?!changed))/.test(type)),
  ).toEqual([
    ...['user.created', 'scim-user.created', 'member.added', 'scim-group.created'],
    ...['scim-user.changed', 'member.removed', 'scim-user.deleted', 'user.deleted'],
  ])
  expect(JSON.stringify(events)).not.toContain('Spy')
})

test('the console makes, rotates and revokes tokens, and maps groups', async () => {
  const { server, open, send } = await openConsole({
    organizationRoles: [{ name: 'billing' }],
    organizations: [{ id: 'acme', name: 'Acme' }],
  })
  const tab = () => open('/organizations/scim?id=acme')
  const secretOn = ({ words }) => ({ token: /postern_scim_\w+/.exec(words)?.[0] })
  const first = secretOn(await send((await tab()).links['New SCIM token'], { name: '<b>Okta</b>' }))
  await scimClient(server, first.token).addGroup('<b>Finance</b>')
  const page = await tab()
  expect(page.words).toContain(`${server.issuer}/scim/v2`)
  expect(page.text).not.toMatch(/<b>|postern_scim_/)
  expect((await send(page.links['Change roles'], { roles: 'billing' })).words).toMatch(/Finance.* billing/)

  const second = secretOn(await send(page.links.Rotate, { overlap: '0' }))
  expect([await statusWith(server, first), await statusWith(server, second)]).toEqual([401, 200])
  await send((await tab()).links.Revoke)
  expect(await statusWith(server, second)).toBe(401)
})
