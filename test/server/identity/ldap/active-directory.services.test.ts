import { afterAll, beforeAll, expect, test } from 'vitest'
import { domain, startSamba, users } from '../../../support/ldap/samba.js'
import {
  claimsIn,
  passwordGrant,
  recheckInterval,
  renew,
  revoked,
  rolesOf,
  startWith,
  subjectOf,
  tryAgain,
  wrongPassword,
} from '../../../support/ldap/sign-in.js'
import { userinfo } from '../../../support/oauth.js'
import { query } from '../../store/raw-database.js'

let samba: Awaited<ReturnType<typeof startSamba>>
beforeAll(async () => {
  samba = await startSamba()
  await samba.addUser('ida', { displayName: 'Ida Roe', givenName: 'Ida', sn: 'Roe' })
}, 180_000)
afterAll(() => samba?.close())

/** Active Directory counts steps of 100 ns since 1601. */
const fileTime = (time) => String((BigInt(time) - BigInt(Date.UTC(1601, 0))) * 10_000n)

test('the defaults find a user by each of their names, over LDAPS and StartTLS', async () => {
  const server = await startWith(samba.provider)
  const tokens = await passwordGrant(server, 'ida')
  const { body } = await userinfo(server, tokens)
  expect(body).toMatchObject({ preferred_username: 'ida', name: 'Ida Roe', email: 'ida.roe@example.org' })

  await server.restart({
    providers: [{ ...samba.provider, url: `ldap://${samba.host}`, bindDn: 'CORP\\postern' }],
  })
  for (const name of ['IDA', 'ida@corp.example', 'CORP\\ida', 'ida.roe@example.org'])
    expect(await subjectOf(server, name)).toBe(body.sub)
  // A search from the root of a domain also returns referrals.
  for (const name of ['nobody', 'OTHER\\ida', 'DC1$']) {
    await expect(passwordGrant(server, name)).rejects.toMatchObject(wrongPassword)
    expect(server.lastReason()).toBe('no such user')
  }
})

test('a controller that demands TLS says so to the operator', async () => {
  const server = await startWith({ ...samba.provider, url: `ldap://${samba.host}`, ca: undefined })
  await expect(passwordGrant(server, 'ida')).rejects.toMatchObject(tryAgain)
  expect(server.lastReason()).toContain('StrongAuthRequired')
})

test('an account is keyed by the objectGUID as Windows writes it, and survives a move and a new name', async () => {
  const dn = await samba.addUser('lena')
  const server = await startWith(samba.provider)
  const tokens = await passwordGrant(server, 'lena')
  const [{ provider_key: guid }] = await query(server.config.database, 'select provider_key from logins')
  const { searchEntries } = await samba.connected((client) =>
    client.search(`<GUID=${guid}>`, { scope: 'base' }),
  )
  expect(searchEntries).toMatchObject([{ sAMAccountName: 'lena' }])

  await samba.add(`OU=Sales,${domain}`, { objectClass: 'organizationalUnit' })
  await samba.replace(dn, { sAMAccountName: 'helena', userPrincipalName: 'helena@corp.example' })
  await samba.rename(dn, `CN=Doe\\, Helena,OU=Sales,${domain}`)
  await samba.addUser('lena')
  server.clock.advance(recheckInterval)
  expect((await userinfo(server, await renew(server, tokens))).body.preferred_username).toBe('helena')
  expect(await subjectOf(server, 'helena')).toBe(claimsIn(tokens).sub)
  expect(await subjectOf(server, 'lena')).not.toBe(claimsIn(tokens).sub)
})

test('nested groups and the primary group grant roles', async () => {
  const team = await samba.addGroup('Team', [await samba.addUser('gil', {}, `CN=Roe\\, Gil (Ops),${users}`)])
  const groupRoles = [
    { group: await samba.addGroup('Company', [await samba.addGroup('Floor', [team])]), grants: ['Staff'] },
    { group: `cn=domain users,cn=users,${domain}`, grants: ['Member'] },
    { group: await samba.addGroup('Everybody', [`CN=Domain Users,${users}`]), grants: ['Reader'] },
    { group: `CN=Domain Admins,${users}`, grants: ['Boss'] },
  ]
  const server = await startWith({ ...samba.provider, baseDn: users, groupRoles })
  expect(await rolesOf(server, 'gil')).toEqual(['Member', 'Reader', 'Staff'])
  expect(await rolesOf(server, 'ida')).toEqual(['Member', 'Reader'])
})

test.each([
  ['disabled', (dn) => samba.replace(dn, { userAccountControl: '514' }), 'user disabled in the directory'],
  [
    'expired',
    (dn) => samba.replace(dn, { accountExpires: fileTime(Date.now() - 60_000) }),
    'the account has expired in the directory',
  ],
  ['deleted', (dn) => samba.remove(dn), 'no such user'],
])('a user who is %s loses their tokens', async (name, change, reason) => {
  const dn = await samba.addUser(name, { accountExpires: fileTime(Date.now() + 86_400_000) })
  const server = await startWith(samba.provider)
  const tokens = await passwordGrant(server, name)
  await change(dn)
  await expect(passwordGrant(server, name)).rejects.toMatchObject(wrongPassword)
  expect(server.lastReason()).toBe(reason)
  server.clock.advance(recheckInterval)
  await expect(renew(server, tokens)).rejects.toMatchObject(revoked)
})

test.each([
  [
    'stale',
    'the password must first be changed in the directory',
    (_server, dn) => samba.replace(dn, { pwdLastSet: '0' }),
  ],
  [
    'guessed',
    'locked out in the directory',
    async (server) => {
      for (let guess = 0; guess < 3; guess++)
        await passwordGrant(server, 'guessed', 'a guess').catch(() => {})
    },
  ],
])(
  'a %s password stops sign-ins, tells only the operator why, and ends no token',
  async (name, reason, change) => {
    const dn = await samba.addUser(name)
    const server = await startWith(samba.provider)
    const tokens = await passwordGrant(server, name)
    await change(server, dn)
    await expect(passwordGrant(server, name)).rejects.toMatchObject(wrongPassword)
    expect(server.lastReason()).toBe(reason)
    server.clock.advance(recheckInterval)
    await expect(renew(server, tokens)).resolves.toHaveProperty('access_token')
  },
)
