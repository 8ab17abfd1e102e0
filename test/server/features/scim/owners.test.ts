import { expect, test } from 'vitest'
import { newOrganization, newPerson, startOrganizations } from '../organizations/site.js'
import { scimClient } from './site.js'

// features/organizations/isolation.test.ts tries each of these routes as a stranger.

async function startAsOwner() {
  const server = await startOrganizations()
  const owner = await newPerson(server, 'olga')
  await newOrganization(server, { id: 'acme', name: 'Acme' }, { [owner.id]: ['owner'] })
  return {
    server,
    ...owner,
    statusWith: async (token) => (await scimClient(server, token)('GET /Users')).status,
  }
}

test('an owner sets SCIM up by JSON, and sees in the trail what the token did', async () => {
  const { server, api, statusWith } = await startAsOwner()
  const { body: first } = await api('POST /acme/scim-tokens', { name: 'Okta' })
  const scim = scimClient(server, first.token)
  const group = await scim.addGroup('Finance team', await scim.addUser('ida@acme.example'))
  await scim.addGroup('Sales')
  expect((await api('GET /acme/scim-groups?search=team')).body.items).toEqual([
    { id: group, displayName: 'Finance team', roles: [] },
  ])
  expect((await api(`PUT /acme/scim-groups/${group}`, { roles: ['owner'] })).body.codes).toEqual({
    roles: ['OwnerByGroup'],
  })
  expect((await api(`PUT /acme/scim-groups/${group}`, { roles: ['billing'] })).body.roles).toEqual([
    'billing',
  ])
  expect((await api('GET /acme/members')).body.items.map(({ roles }) => roles)).toEqual([
    ['billing'],
    ['owner'],
  ])
  expect((await api('GET /acme/audit')).body.items.slice(0, 5)).toMatchObject([
    { type: 'member.changed', actor: { kind: 'user' } },
    { type: 'scim-group.mapped', details: { name: 'Finance team', roles: ['billing'] } },
    { type: 'member.added', actor: { kind: 'scim', tokenId: first.id } },
    { type: 'account.managed', actor: { kind: 'scim', tokenId: first.id } },
    { type: 'scim-token.created', target: first.id },
  ])

  const { body: second } = await api(`POST /acme/scim-tokens/${first.id}/rotate`)
  expect(JSON.stringify((await api('GET /acme/scim-tokens')).body)).not.toContain('postern_scim_')
  await api(`DELETE /acme/scim-tokens/${first.id}`)
  expect([await statusWith(first.token), await statusWith(second.token)]).toEqual([401, 200])
})

test('every change needs a recent sign-in, by page and by JSON', async () => {
  const { server, api, browser, statusWith } = await startAsOwner()
  const { id, token } = (await api('POST /acme/scim-tokens')).body
  const group = await scimClient(server, token).addGroup('Finance')
  const pages = []
  for (const below of ['', `/tokens/${id}`, `/groups/${group}`])
    pages.push(await browser.open(`/account/organizations/acme/scim${below}`))
  server.clock.advance(601)

  for (const page of pages) {
    for (const form of page.forms) expect((await page.submit({}, form)).url.pathname).toBe('/account/login')
  }
  for (const request of [
    'POST /acme/scim-tokens',
    `POST /acme/scim-tokens/${id}/rotate`,
    `DELETE /acme/scim-tokens/${id}`,
    `PUT /acme/scim-groups/${group}`,
  ])
    expect((await api(request, {})).headers.get('www-authenticate'), request).toContain(
      'insufficient_user_authentication',
    )
  expect([(await api('GET /acme/scim-tokens')).body.items.length, await statusWith(token)]).toEqual([1, 200])
})
