import { expect, test } from 'vitest'
import { userTokens } from '../../../support/oauth.js'
import { follow } from '../../identity/factors/factors.js'
import { asAdmin, newOrganization, newPerson, organizationApi, scope, startOrganizations } from './site.js'

const home = '/account/organizations'

test('the last owner is refused on every page and route, and an invited owner does not count', async () => {
  const server = await startOrganizations()
  const [ada, bo] = [await newPerson(server, 'ada'), await newPerson(server, 'bo')]
  await newOrganization(server, { id: 'acme', name: 'Acme' }, { [ada.id]: ['owner'], [bo.id]: ['billing'] })
  await ada.api('POST /acme/invitations', { email: 'heir@example.com', roles: ['owner'] })

  for (const [request, sent] of [
    ['POST /acme/leave'],
    ['DELETE /acme/members/u-ada'],
    ['PUT /acme/members/u-ada', { roles: ['billing'] }],
  ]) {
    const { status, body } = await ada.api(request, sent)
    expect.soft([status, body.codes], request).toEqual([409, { user: ['LastOwner'] }])
    // A member with any other role cannot touch an owner.
    if (request.includes('members')) expect.soft((await bo.api(request, sent)).status, request).toBe(404)
  }
  for (const path of ['leave', 'members/u-ada/remove', 'members/u-ada']) {
    const { status, text } = await (await ada.browser.open(`${home}/acme/${path}`)).submit({
      roles: 'billing',
    })
    expect.soft([status, text], path).toEqual([400, expect.stringContaining('without an owner')])
    expect.soft(text, path).toContain(`href="${home}/acme/members"`)
  }

  await server.instance.users.disable(bo.id)
  expect((await ada.api('POST /acme/hand-over', { userId: bo.id })).status).toBe(409)
  expect((await ada.api('GET /acme/members')).body.items.map(({ roles }) => roles)).toEqual([
    ['owner'],
    ['billing'],
  ])
})

test('deleting an account names the organizations that stand in the way, and works once they are dealt with', async () => {
  const server = await startOrganizations()
  const [ada, bo] = [await newPerson(server, 'ada'), await newPerson(server, 'bo')]
  const early = await ada.browser.open('/account/delete')
  await newOrganization(server, { id: 'acme', name: 'Acme' }, { [ada.id]: ['owner'], [bo.id]: [] })
  await newOrganization(server, { id: 'birch', name: 'Birch' }, { [ada.id]: ['owner'] })
  await newOrganization(server, { id: 'cedar', name: 'Cedar' }, { [ada.id]: ['owner'], [bo.id]: ['owner'] })
  await server.instance.organizations.update('birch', { disabled: true })

  const refused = await early.submit({ confirmation: 'ada' })
  expect(refused.status).toBe(400)
  for (const { text, forms } of [refused, await ada.browser.open('/account/delete')]) {
    expect(text).toContain('You are the only owner of these organizations')
    expect(text).toMatch(/Birch<\/bdi><small>This organization is disabled/)
    expect(text).not.toContain('Cedar')
    expect(forms).toEqual([])
  }

  expect((await follow(ada.browser, refused, 'Acme')).url.pathname).toBe(`${home}/acme`)
  await (await ada.browser.open(`${home}/acme/members/u-bo/hand-over`)).submit()
  await server.instance.organizations.delete('birch')
  const deleted = await (await ada.browser.open('/account/delete')).submit({ confirmation: 'ada' })
  expect(deleted.text).toContain('Your account is deleted')
  expect((await bo.api('GET /acme/members')).body.items).toMatchObject([{ userId: bo.id, roles: ['owner'] }])
})

/** Each prepares one owner's move, and gives the function that makes it and says whether it was done. */
const moves = {
  leaves: (self, _other, id) => async () => (await self.api(`POST /${id}/leave`)).status,
  'steps down': (self, _other, id) => async () =>
    (await self.api(`PUT /${id}/members/${self.id}`, { roles: [] })).status,
  'demotes the other': (self, other, id) => async () =>
    (await self.api(`PUT /${id}/members/${other.id}`, { roles: [] })).status,
  'removes the other': (self, other, id) => async () =>
    (await self.api(`DELETE /${id}/members/${other.id}`)).status,
  async 'deletes their account'({ browser, username }) {
    const page = await browser.open('/account/delete')
    return async () => (await page.submit({ confirmation: username })).status
  },
}

test('whatever two owners do at once, on two nodes, exactly one of them is left as the owner', async () => {
  const server = await startOrganizations()
  const second = await server.anotherNode()
  const { store } = await asAdmin(server)
  const names = Object.keys(moves)
  const pairs = names.flatMap((one, place) => names.slice(place).map((other) => [one, other]))

  let people = []
  for (const [one, other] of pairs) {
    if (people.length === 0) people = [await newPerson(server), await newPerson(server)]
    const [ada, bo] = [{ ...people[0], api: organizationApi(second, people[0].tokens) }, people[1]]
    const id = await newOrganization(server, { name: 'Raced' }, { [ada.id]: ['owner'], [bo.id]: ['owner'] })
    const prepared = [await moves[one](ada, bo, id), await moves[other](bo, ada, id)]

    const statuses = await Promise.all(prepared.map((move) => move()))
    const label = `one ${one}, the other ${other}: ${statuses}`
    expect.soft(await store.memberships.ownerIds(id, 3), label).toHaveLength(1)
    expect.soft(Math.min(...statuses), label).toBeLessThan(300)
    expect.soft(Math.max(...statuses), label).toBeLessThan(500)
    await server.instance.organizations.delete(id)
    if (other === 'deletes their account') people = []
  }
})

test("editing a member's roles in one organization leaves their roles and tokens in another alone", async () => {
  const server = await startOrganizations()
  const [ada, bo] = [await newPerson(server, 'ada'), await newPerson(server, 'bo')]
  for (const id of ['acme', 'birch'])
    await newOrganization(server, { id, name: id }, { [ada.id]: ['owner'], [bo.id]: ['owner'] })
  const apiIn = async (organization) =>
    organizationApi(server, await userTokens(server, 'bo', { scope, organization }, bo.browser))
  const [inAcme, inBirch] = [await apiIn('acme'), await apiIn('birch')]

  await (await ada.browser.open(`${home}/birch/members/u-bo`)).submit({ roles: 'billing' })
  expect((await inBirch('GET /birch')).status).toBe(401)
  expect((await inAcme('GET')).body.items.map(({ roles }) => roles)).toEqual([['owner'], ['billing']])
  expect((await inAcme('GET /acme/members')).status).toBe(200)
})
