import { bearer } from 'postern/guard'
import { expect, test } from 'vitest'
import {
  agreeToManagement,
  assignAccount,
  releaseAccount,
} from '../../../../src/server/identity/managed-accounts/handing-over.js'
import { administer, patiently } from '../../../support/administer.js'
import { asProducts } from '../../../support/api-keys.js'
import { guardedBy } from '../../../support/guarded.js'
import { refresh, userTokens } from '../../../support/oauth.js'
import { password } from '../../../support/server.js'
import { userAgent } from '../../../support/user-agent.js'
import { userOf } from '../../identity/connections/provisioning.js'
import { onMembers, setActive, startScim } from './site.js'

const handOver = (server, how, userId) => administer(server, (services) => how(services, 'acme', userId))

/** Ada has agreed to be managed by Acme, and holds tokens for both of her organizations. */
async function withAda() {
  const site = await startScim()
  const { server, acme } = site
  await handOver(server, agreeToManagement, 'u-ada')
  const ada = await acme.addUser('ada@acme.example')
  const browser = userAgent(server)
  const signInTo = (organization) => userTokens(server, 'ada', { organization }, browser)
  const { status } = guardedBy(bearer, asProducts(server))
  return { ...site, ada, browser, signInTo, statusOf: ({ access_token }) => status(access_token) }
}

test.each([
  ['deactivating', (acme, id) => acme.patch(`/Users/${id}`, setActive(false))],
  ['deleting', (acme, id) => acme(`DELETE /Users/${id}`)],
])('%s a person ends their tokens for that organization at a guard, and no others', async (_, end) => {
  const { server, acme, ada, signInTo, statusOf } = await withAda()
  const [inAcme, inGlobex] = [await signInTo('acme'), await signInTo('globex')]
  expect([await statusOf(inAcme), await statusOf(inGlobex)]).toEqual([200, 200])

  await end(acme, ada)
  await expect.poll(() => statusOf(inAcme), patiently).toBe(401)
  await expect(refresh(server, inAcme)).rejects.toMatchObject({ error: 'invalid_grant' })
  await expect(signInTo('acme')).rejects.toThrow()
  expect([await statusOf(inGlobex), await statusOf(await refresh(server, inGlobex))]).toEqual([200, 200])
})

test('leaving a group revokes the tokens that carry its role, and joining one revokes none', async () => {
  const { acme, ada, map, signInTo, statusOf } = await withAda()
  const group = await acme.addGroup('Finance')
  await map(group, ['billing'])
  const plain = await signInTo('acme')
  await acme.patch(`/Groups/${group}`, onMembers('add', ada))
  const withRole = await signInTo('acme')
  expect([await statusOf(plain), await statusOf(withRole)]).toEqual([200, 200])

  await acme.patch(`/Groups/${group}`, onMembers('remove', ada))
  await expect.poll(() => statusOf(withRole), patiently).toBe(401)
  expect(await statusOf(await signInTo('acme'))).toBe(200)
})

test('the last owner can be deactivated, and comes back as they were only when that is asked for', async () => {
  const { server, api, acme, member, map } = await startScim()
  await handOver(server, assignAccount, 'u-olga')
  const id = await acme.addUser('olga@acme.example')
  const [user, group] = [`/Users/${id}`, await acme.addGroup('Finance', id)]
  await map(group, ['billing'])

  for (const _twice of [1, 2]) expect((await acme.patch(user, setActive(false))).status).toBe(200)
  expect((await api('GET /organizations/acme')).body.hasOwner).toBe(false)
  await acme(`PUT ${user}`, { userName: 'olga@acme.example' })
  await acme.patch(user, { op: 'remove', path: 'active' })
  await map(group, ['support'])
  expect(await member('olga@acme.example')).toBeUndefined()

  await acme.patch(user, setActive(true))
  expect((await member('olga@acme.example')).roles).toEqual(['owner', 'support'])
  expect((await acme(`DELETE ${user}`)).status).toBe(204)
  expect(await member('olga@acme.example')).toBeUndefined()
  const { disabled, managedBy } = await userOf(server, 'u-olga')
  expect([disabled, managedBy]).toEqual([false, undefined])
})

test('SCIM takes back the roles that it gives and no others, and never gives owner', async () => {
  const { api, acme, member, map } = await startScim()
  const id = await acme.addUser('ida@acme.example', {
    roles: ['owner', 'postern.admin', 'Editor', 'support'],
  })
  const roles = async () => (await member('ida@acme.example'))?.roles
  const { userId } = await member('ida@acme.example')
  expect([await roles(), (await api(`GET /users/${userId}`)).body.roles]).toEqual([['support'], []])
  await acme.patch(`/Users/${id}`, { op: 'remove', path: 'roles' })

  const [first, second] = [await acme.addGroup('owner', id), await acme.addGroup('billing', id)]
  expect(await roles()).toEqual([])
  expect((await map(first, ['owner'])).body.codes).toEqual({ roles: ['OwnerByGroup'] })
  expect((await map(first, ['Editor'])).status).toBe(400)

  await api(`PUT /organizations/acme/members/${userId}`, { roles: ['billing', 'support'] })
  await map(first, ['billing'])
  await map(second, ['billing'])
  await acme(`DELETE /Groups/${first}`)
  expect(await roles()).toEqual(['billing', 'support'])
  await acme(`DELETE /Groups/${second}`)
  const successor = await acme.addGroup('billing', id)
  expect(await roles()).toEqual(['support'])

  // An owner's removal holds until the provider deactivates and reactivates the person.
  await api(`DELETE /organizations/acme/members/${userId}`)
  await map(successor, ['billing'])
  await acme(`PUT /Users/${id}`, { userName: 'ida@acme.example', title: 'Clerk', active: true })
  expect(await roles()).toBeUndefined()
  for (const active of [false, true]) await acme.patch(`/Users/${id}`, setActive(active))
  expect(await roles()).toEqual(['billing'])
})

test("a role in Entra ID's string of JSON is given and taken like a named one", async () => {
  const { acme, member } = await startScim()
  const id = await acme.addUser('ida@acme.example', {
    roles: [{ primary: false, type: 'WindowsAzureActiveDirectoryRole', value: 'support' }],
  })
  const asJson = (value) => JSON.stringify({ id: '06b07648', value, displayName: 'A role' })
  async function rolesAfter(op, ...values) {
    const value = values.map((each) => ({ value: each }))
    expect((await acme.patch(`/Users/${id}`, { op, path: 'roles', value })).status).toBe(200)
    return (await member('ida@acme.example')).roles
  }
  expect(await rolesAfter('Add', asJson('billing'), asJson('owner'))).toEqual(['billing', 'support'])
  expect(await rolesAfter('Remove', asJson('support'))).toEqual(['billing'])
  expect(await rolesAfter('Replace', '{billing', asJson(['billing']), asJson('\0'))).toEqual([])
})

test("a token cannot see, change or block another organization's people and groups", async () => {
  const { api, acme, globex, member } = await startScim()
  const sent = { externalId: 'e1', emails: ['ida@acme.example'] }
  // Globex is first to use the names, which must keep Acme from nothing.
  const squatter = await globex.addUser('ida@acme.example', sent)
  const own = await globex.addGroup('Finance')
  const ida = await acme.addUser('ida@acme.example', sent)
  const group = await acme.addGroup('Finance', ida)
  const state = async () => [
    (await acme('GET /Users')).body,
    (await acme('GET /Groups')).body,
    await member('ida@acme.example'),
  ]
  const before = await state()
  expect(before[2]).toBeDefined()

  for (const [endpoint, id, body] of [
    ['/Users', ida, { userName: 'x', Operations: [setActive(false)] }],
    ['/Groups', group, { displayName: 'x', Operations: [onMembers('replace')] }],
  ]) {
    for (const method of ['GET', 'PUT', 'PATCH', 'DELETE']) {
      const ask = (target) =>
        globex(`${method} ${endpoint}/${target}`, method.startsWith('P') ? body : undefined)
      expect((await ask(id)).body).toEqual({ ...(await ask('0'.repeat(32))).body, status: '404' })
    }
  }
  const ids = async (...query) => (await globex.find(...query)).Resources.map(({ id }) => id)
  for (const filter of [
    '',
    'id pr',
    'userName eq "ida@acme.example"',
    'externalId eq "e1"',
    'emails eq "ida@acme.example"',
  ])
    expect(await ids('/Users', filter), filter).toEqual([squatter])
  expect(await ids('/Users', `id eq "${ida}" or groups eq "${group}"`)).toEqual([])
  expect(await ids('/Groups', `id eq "${group}" or members eq "${ida}"`)).toEqual([])
  const joining = async (id) =>
    (await globex.patch(`/Groups/${own}`, onMembers('add', id))).body?.detail.replace(id, '')
  expect(await joining(ida)).toBe(await joining('0'.repeat(32)))
  expect((await api(`PUT /organizations/globex/scim-groups/${group}`, { roles: ['billing'] })).status).toBe(
    404,
  )

  await globex(`DELETE /Users/${squatter}`)
  expect(await state()).toEqual(before)
})

test('an account that the organization does not manage is neither revealed nor touched', async () => {
  const { server, acme, members } = await startScim()
  expect((await acme('GET /Users')).body.totalResults).toBe(0)
  const others = ['u-ada', 'u-bo', 'u-root', 'u-olga']
  const state = async () => [
    await members(),
    ...(await administer(server, ({ store }) => store.users.withIds(others))),
  ]
  const before = await state()

  const answers = new Set()
  for (const userName of [
    'ada@acme.example',
    'bo@elsewhere.example',
    'root@acme.example',
    'olga',
    'nobody@acme.example',
  ]) {
    const { status, body } = await acme('POST /Users', {
      userName,
      displayName: 'Taken over',
      roles: ['billing'],
    })
    const renamed = await acme.patch(
      `/Users/${body.id}`,
      { op: 'add', path: 'emails', value: 'olga@acme.example' },
      setActive(false),
    )
    const deleted = await acme(`DELETE /Users/${body.id}`)
    answers.add(
      JSON.stringify([status, body, renamed.body, deleted.status])
        .replaceAll(body.id, '')
        .replaceAll(`"userName":"${userName}"`, ''),
    )
  }
  expect(answers.size).toBe(1)
  for (const id of others) expect((await acme(`DELETE /Users/${id}`)).status).toBe(404)
  expect(await state()).toEqual(before)
})

test.each([
  ['agrees', agreeToManagement],
  ['is assigned by an admin', assignAccount],
])('someone who had an account takes over their SCIM record when it %s', async (_, how) => {
  const { server, acme, members, member, map } = await startScim()
  const id = await acme.addUser('ada@acme.example')
  await map(await acme.addGroup('Finance', id), ['billing'])
  const record = (await acme(`GET /Users/${id}`)).body
  expect((await member('ada@acme.example')).roles).toEqual([])

  await handOver(server, how, 'u-ada')
  expect(await members()).toMatchObject([{ userId: 'u-ada', roles: ['billing'] }, { userId: 'u-olga' }])
  expect((await acme(`GET /Users/${id}`)).body).toEqual(record)
  await acme.patch(`/Users/${id}`, setActive(false))
  expect(await members()).toMatchObject([{ userId: 'u-olga' }])
})

test('an account is out of reach once it is released, or its user becomes an admin', async () => {
  const { server, api, acme, member } = await startScim()
  const ids = [await acme.addUser('ida@acme.example'), await acme.addUser('noa@acme.example')]
  const group = await acme.addGroup('All', ...ids)
  await handOver(server, releaseAccount, (await member('ida@acme.example')).userId)
  await api(
    `PATCH /users/${(await member('noa@acme.example')).userId}`,
    { roles: ['postern.admin'] },
    { 'if-match': '*' },
  )

  for (const id of ids) expect((await acme.patch(`/Users/${id}`, setActive(false))).status).toBe(404)
  expect([(await acme('GET /Users')).body.totalResults, await acme.memberIds(group)]).toEqual([0, []])
})

test('what SCIM has said of a person is in their download of their data', async () => {
  const { acme, ada, browser, signInTo } = await withAda()
  await acme.patch(`/Users/${ada}`, { op: 'add', path: 'title', value: 'Clerk' })
  await signInTo('acme')
  const { text } = await (await browser.open('/account/data')).submit({ password })
  expect(JSON.parse(text).scim).toEqual({ active: true, userName: 'ada@acme.example', title: 'Clerk' })
})
