import { expect, test } from 'vitest'
import { checkConfig } from '../../../src/server/config/check.js'
import { startOnLocalhost, submitPasskey } from '../../server/identity/factors/factors.js'
import { refresh } from '../../support/oauth.js'
import { userAgent } from '../../support/user-agent.js'
import { abpUser, guid, sub } from '../tables/abp/source.js'
import { mia, userRow } from '../tables/source.js'
import { algorithms, oldPasskey } from '../tables/users/old-passkey.js'
import { administer, grant, importInto, importTables } from './source.js'

const AspNetUsers = [userRow({ PasswordHash: null })]
const start = () => startOnLocalhost({ users: [] })
const importPasskeys = (server, ...AspNetUserPasskeys) =>
  importTables(server, { AspNetUsers, AspNetUserPasskeys })
const held = (server, userId = mia) => administer(server, ({ store }) => store.factors.passkeys.of(userId))

async function signsIn(server, passkey, answer) {
  const login = await userAgent(server).open('/account/login')
  return (await submitPasskey(login, passkey.get(login, answer))).status === 200
}

test('a passkey of each algorithm that Identity accepts signs in', async () => {
  const server = await start()
  const passkeys = Object.keys(algorithms).map((algorithm) => [algorithm, oldPasskey({ algorithm })])
  await importPasskeys(server, ...passkeys.map(([, passkey]) => passkey.row()))
  for (const [algorithm, passkey] of passkeys) expect(await signsIn(server, passkey), algorithm).toBe(true)
})

test("ABP's passkey signs in with the id in lower case as its handle, and with no other user's", async () => {
  const server = await start()
  const passkey = oldPasskey({ userId: guid(1) })
  const AbpUserPasskeys = [{ ...passkey.row(), TenantId: null }]
  await importTables(server, { AbpUsers: [abpUser(1, 'admin', null)], AbpUserPasskeys })
  for (const handle of [sub(2), '']) expect(await signsIn(server, passkey, { handle })).toBe(false)
  expect(await signsIn(server, passkey, { handle: sub(1) })).toBe(true)
})

test('one that was made without user verification does not sign in alone', async () => {
  const server = await start()
  const passkey = oldPasskey()
  await importPasskeys(server, passkey.row({ IsUserVerified: false, Name: null }))
  expect(await held(server)).toMatchObject([{ name: 'Passkey', verifiesUser: false }])
  expect(await signsIn(server, passkey)).toBe(false)
})

test('an old refresh token holds, though its user now has the passkey as a second factor', async () => {
  const server = await start()
  await importPasskeys(server, oldPasskey().row())
  await importInto(server, { grants: [grant(server, 'refresh_token', 'OLD', { subjectId: mia })] })
  expect(await refresh(server, { refresh_token: 'OLD' })).toHaveProperty('access_token')
})

test('the counter follows the source up, and never down', async () => {
  const server = await start()
  const passkey = oldPasskey()
  for (const SignCount of [3, 7, 5]) await importPasskeys(server, passkey.row({ SignCount }))
  expect(await signsIn(server, passkey, { counter: 7 })).toBe(false)
  expect(await signsIn(server, passkey, { counter: 9 })).toBe(true)
  await importPasskeys(server, passkey.row({ SignCount: 8 }))
  expect(await held(server)).toMatchObject([{ counter: 9 }])
})

test('a later import takes what the source has added and removed, and brings back nothing that was removed here', async () => {
  const server = await start()
  const [lost, sold, bought] = ['lost', 'sold', 'bought'].map((Name) => oldPasskey().row({ Name }))
  await importPasskeys(server, lost, sold)
  const { id } = (await held(server)).find(({ name }) => name === 'lost')
  await administer(server, ({ store }) => store.factors.passkeys.remove(mia, id))

  expect((await importPasskeys(server, lost, bought)).counts.users.changed).toBe(1)
  expect(await held(server)).toMatchObject([{ name: 'bought' }])
  // Files without the table say nothing about passkeys.
  expect((await importTables(server, { AspNetUsers })).counts.users.unchanged).toBe(1)
  expect((await importPasskeys(server, lost, bought)).counts.users.unchanged).toBe(1)
  expect(await held(server)).toMatchObject([{ name: 'bought' }])
})

test("a passkey that is another user's stays theirs, and every import says so", async () => {
  const server = await start()
  const passkey = oldPasskey()
  await importPasskeys(server, passkey.row())
  const other = {
    AspNetUsers: [userRow({ Id: 'zoe', UserName: 'zoe', Email: null })],
    AspNetUserPasskeys: [{ ...passkey.row({ SignCount: 99 }), UserId: 'zoe' }],
  }
  for (const _ of ['first', 'again'])
    expect((await importTables(server, other)).findings).toContain(
      'dropped: a passkey has the id of one that is here already',
    )
  expect([await held(server), await held(server, 'zoe')]).toMatchObject([[{ counter: 0 }], []])
})

test('a passkey of another domain is reported with that domain, and does not become a factor', async () => {
  const server = await start()
  const passkey = oldPasskey({ domain: 'example.com', madeAt: 'id.example.com' })
  expect((await importPasskeys(server, passkey.row())).findings).toContainEqual(
    expect.stringContaining('dropped: a passkey belongs to "example.com", not to "localhost"'),
  )
  expect(await held(server)).toEqual([])
})

test("accounts.passkeyDomain is the issuer's host or a domain above it", () => {
  const check = (passkeyDomain) => () =>
    checkConfig({ issuer: 'https://id.example.com', accounts: { passkeyDomain } })
  for (const domain of ['id.example.com', 'example.com']) expect(check(domain)).not.toThrow()
  for (const domain of ['com', 'ample.com', 'shop.example.com', 'https://example.com'])
    expect(check(domain)).toThrow('accounts.passkeyDomain: expected the issuer\'s host, "id.example.com"')
})
