import { decodeJwt } from 'jose'
import { expect, test } from 'vitest'
import { requestTokens } from '../../support/oauth.js'
import { abp, abpUser, acme, guid, sub } from '../tables/abp/source.js'
import { membership } from '../tables/membership/source.js'
import { administer, importTables, oldPassword, signsIn, startTarget } from './source.js'

const userWith = (server, id) => administer(server, ({ store }) => store.users.findById(id))

test("a tenant's user signs in at ABP's client, and the token names the tenant", async () => {
  const server = await startTarget()
  const { counts } = await importTables(server, abp, { tenant: 'Acme' })
  expect(counts).toMatchObject({
    clients: { added: 1, skipped: 1 },
    users: { added: 2, skipped: 4 },
    roles: { added: 2, skipped: 3 },
  })
  const form = { grant_type: 'password', username: 'admin', password: oldPassword, scope: 'Shop' }
  const { access_token } = await requestTokens(server, 'Shop_App', form)
  expect(decodeJwt(access_token)).toMatchObject({
    sub: sub(4),
    tenantid: sub(901),
    role: 'admin',
    aud: 'Shop',
  })
})

test("a second tenant takes neither the host's admin nor its role, and changes neither", async () => {
  const server = await startTarget()
  await importTables(server, abp)
  const before = await userWith(server, sub(1))

  for (const _ of ['first', 'again']) {
    const { findings } = await importTables(server, abp, { tenant: 'Acme' })
    expect(findings).toEqual(
      expect.arrayContaining([
        expect.stringMatching(/^skipped: role "admin" was imported for another tenant/),
        expect.stringMatching(
          `^skipped: user "admin" .* has the username of the user with the id "${sub(1)}"`,
        ),
        expect.stringMatching(/^dropped: the role "admin" is that of another tenant/),
      ]),
    )
    expect(findings.join()).not.toContain('is from an earlier import')
    expect(await userWith(server, sub(5))).toMatchObject({ username: 'wile', roles: ['buyer'] })
  }

  expect(await userWith(server, sub(1))).toEqual(before)
  const role = await administer(server, ({ store }) => store.definitions.find('roles', 'admin'))
  expect(role.document.claims).toEqual({ permission: 'tenants.manage' })
  expect((await importTables(server, abp)).counts).toMatchObject({
    users: { unchanged: 2 },
    roles: { unchanged: 3 },
  })
})

test("a tenant's database that was copied from another's does not overwrite the user with the same id", async () => {
  const server = await startTarget()
  await importTables(server, { AbpUsers: [abpUser(1, 'admin', acme)] }, { tenant: acme })
  const copy = { AbpUsers: [abpUser(1, 'admin', guid(902), { Email: 'other@example.com' })] }
  const { findings } = await importTables(server, copy, { tenant: guid(902) })
  expect(findings).toContainEqual(expect.stringContaining('has the id of a user of another tenant'))
  await importTables(server, { AbpUsers: [{ ...copy.AbpUsers[0], IsDeleted: true }] }, { tenant: guid(902) })
  expect(await signsIn(server, 'admin')).toBe(true)
  expect(await userWith(server, sub(1))).toMatchObject({
    email: 'user1@example.com',
    claims: { tenantid: sub(901) },
  })
})

test('a user whom ABP has deleted since the last import is disabled once, and comes back if restored', async () => {
  const server = await startTarget()
  const importMia = (IsDeleted) =>
    importTables(server, { AbpUsers: [abpUser(1, 'admin', null), abpUser(2, 'mia', null, { IsDeleted })] })
  await importMia(false)
  expect((await importMia(true)).findings).toContainEqual(
    expect.stringContaining('deleted in the source since'),
  )
  expect(await signsIn(server, 'mia')).toBe(false)

  const again = await importMia(true)
  expect(again.counts.users).toEqual({ added: 0, changed: 0, unchanged: 1, skipped: 1 })
  expect(again.findings.join()).not.toContain('earlier import')
  expect((await importMia(false)).findings).toContainEqual(expect.stringContaining('is enabled again'))
  expect(await signsIn(server, 'mia')).toBe(true)
})

test("SQL Membership's users sign in if they could before, and a second application gets none of their roles", async () => {
  const server = await startTarget()
  const { counts, findings } = await importTables(server, membership)
  expect(counts.users).toMatchObject({ added: 4, skipped: 4 })
  expect(findings.join()).toContain('format 0, plain text')
  expect(await signsIn(server, 'mia')).toBe(true)
  for (const name of ['waiting', 'locked']) expect(await signsIn(server, name)).toBe(false)
  expect(await signsIn(server, 'plain', 'hunter|2')).toBe(false)

  expect((await importTables(server, membership, { tenant: 'Blog' })).counts.users.added).toBe(1)
  expect(await userWith(server, sub(8))).toMatchObject({ username: 'writer', roles: [] })
  expect(await userWith(server, sub(1))).toMatchObject({ email: 'user1@example.com', roles: ['Admins'] })
})
