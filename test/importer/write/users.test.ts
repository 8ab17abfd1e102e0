import { decodeJwt } from 'jose'
import { TOTP } from 'otpauth'
import { expect, test } from 'vitest'
import { renewRecoveryCodes } from '../../../src/server/identity/factors/recovery-codes.js'
import { refresh, serviceTokens } from '../../support/oauth.js'
import { north, personal, startEntra } from '../../support/providers/entra.js'
import { startGoogle } from '../../support/providers/google.js'
import { claimsThrough, startWith } from '../../support/providers/journey.js'
import { password } from '../../support/server.js'
import { userAgent } from '../../support/user-agent.js'
import {
  administer,
  client,
  definition,
  importInto,
  oldPassword,
  passwordTokens,
  signsIn,
  startTarget,
  user,
  version2Hash,
  version3Hash,
} from './source.js'

const stored = (server, id) => administer(server, ({ store }) => store.users.findById(id))
const authenticatorKey = 'JBSWY3DPEHPK3PXPJBSWY3DPEHPK3PXP'

async function passesSecondStep(server, code) {
  const login = await userAgent(server).open('/account/login')
  const asked = await login.submit({ username: 'mia', password: oldPassword })
  expect(asked.text).toContain('name="code"')
  return (await asked.submit({ code })).url.pathname === '/account'
}

test('every kind of ASP.NET hash signs in with its old, short password, and is then Argon2id', async () => {
  const server = await startTarget()
  const hashes = [
    version2Hash(),
    version3Hash({ prf: 0, key: 16 }),
    version3Hash({ prf: 1, iterations: 10_000 }),
    version3Hash({ prf: 2, salt: 32, key: 64 }),
  ]
  await importInto(server, { users: hashes.map((hash, at) => user(`u${at}`, { password: { hash } })) })

  for (const [at, hash] of hashes.entries()) {
    expect(await signsIn(server, `u${at}`, 'passwörd')).toBe(false)
    expect((await stored(server, `id-u${at}`)).passwordHash).toBe(hash)
    const tokens = await passwordTokens(server, `u${at}`)
    expect(decodeJwt(tokens.access_token).sub).toBe(`id-u${at}`)
    expect(await stored(server, `id-u${at}`)).toMatchObject({
      passwordHash: expect.stringMatching(/^\$argon2id\$/),
      version: 1,
    })
    await refresh(server, tokens)
  }
  expect(await signsIn(server, 'u0')).toBe(true)
})

test('an upgrade that arrives after a new password does not undo it', async () => {
  const server = await startTarget()
  const mia = user('mia')
  await importInto(server, { users: [mia] })
  await server.instance.users.setPassword('mia', password)
  await administer(server, ({ store }) => store.imports.upgradeHash(mia.id, mia.password.hash, 'late'))
  expect(await signsIn(server, 'mia', password)).toBe(true)
})

test('a hash that is absurd or malformed is reported and left out, and is not run even from the database', async () => {
  const server = await startTarget()
  const hashes = [
    version3Hash({ claimed: 2 ** 32 - 1 }),
    version3Hash({ claimed: 1_000_000, key: 640 }),
    version3Hash({ claimed: 0 }),
    version3Hash({ prf: 3 }),
    version3Hash({ key: 15, salt: 32 }),
    version2Hash().slice(0, -8),
    oldPassword,
  ]
  const users = hashes.map((hash, at) => user(`u${at}`, { password: { hash } }))
  const { counts, findings } = await importInto(server, { users })

  expect(counts.users.added).toBe(7)
  expect(findings).toHaveLength(7)
  expect(findings[0]).toMatch(
    /^dropped: user "u0" \(id "id-u0"\): the password hash claims 4294967295 iterations/,
  )
  for (const { id } of users)
    expect(await server.instance.users.find(id)).toMatchObject({ hasPassword: false })
  for (const hash of hashes) expect(findings.join()).not.toContain(hash)
  expect(await administer(server, ({ passwords }) => passwords.verify(oldPassword, hashes[0]))).toBe(false)
})

test('roles and claims arrive, but never the role that runs the server', async () => {
  const server = await startTarget()
  const mia = user('mia', {
    email: ' Mia@Example.com ',
    emailConfirmed: true,
    roles: ['Editor', 'Editor', 'postern.admin', ' POSTERN.ADMIN'],
    claims: { town: ['Oslo', 'Bergen'], role: ['Auditor', 'postern.admin'] },
  })
  const { findings } = await importInto(server, { users: [mia] })

  const { email, emailConfirmed, roles, claims } = await server.instance.users.find('mia@example.com')
  expect([email, emailConfirmed, roles]).toEqual(['Mia@Example.com', true, ['Auditor', 'Editor']])
  expect(claims).toEqual({ town: ['Oslo', 'Bergen'] })
  expect(findings).toEqual(Array(2).fill(expect.stringContaining('no import grants "postern.admin"')))
})

test('the support role is neither granted nor defined', async () => {
  const server = await startTarget()
  const mia = user('mia', { roles: ['postern.support'], claims: { role: 'Postern.Support' } })
  const definitions = [definition('roles', 'postern.support')]
  const { findings } = await importInto(server, { users: [mia], definitions })

  expect((await server.instance.users.find('mia')).roles).toEqual([])
  expect(findings.join()).toMatch(/which no import defines.*no import grants "postern.support"/)
})

test.each([1, 100])('clashes name both ids and block nobody else, in batches of %i', async (batch) => {
  const server = await startTarget({ users: [{ id: 'u-ada', username: 'ada' }] })
  const login = { provider: 'Google', key: '7' }
  const users = [
    user('mia', { email: 'mia@example.com', logins: [login] }),
    user('mia.work', { email: 'MIA@example.com', logins: [login] }),
    user('MIA'),
    user('Ada'),
    user('twin', { id: 'id-mia' }),
    user('thief', { id: 'u-ada' }),
    user('mia@example.com'),
    user('nul\0', { id: 'id-nul' }),
    user('odd', { email: 'a@b, c@d' }),
  ]
  const { counts, findings } = await importInto(server, { users }, { batch })

  expect(counts.users).toEqual({ added: 4, changed: 0, unchanged: 0, skipped: 5 })
  for (const expected of [
    /^note: .*"id-mia.work".* shares an email address with .*"id-mia"/,
    /^dropped: .*"id-mia.work".* the login at "google" leads to .*"id-mia"/,
    /^skipped: .*"id-MIA".* has the username of .*"id-mia"/,
    /^skipped: .*"id-Ada".* has the username of .*"u-ada"/,
    /^skipped: user "twin" \(id "id-mia"\)/,
    /^skipped: user "thief" \(id "u-ada"\) has the id of another/,
    /^note: .*"id-mia@example.com".* is named like the email address of .*"id-mia/,
    /^skipped: .*"id-nul".* control character/,
    /^dropped: .*"id-odd".* is not an email address/,
  ])
    expect(findings).toContainEqual(expect.stringMatching(expected))
  expect((await server.instance.users.find('u-ada')).username).toBe('ada')
})

test('an email address that two users share signs in neither, and their usernames still do', async () => {
  const server = await startTarget()
  await importInto(server, {
    users: ['mia', 'mia.work'].map((name) => user(name, { email: 'm@example.com' })),
  })
  expect(await signsIn(server, 'm@example.com')).toBe(false)
  expect(await signsIn(server, 'mia.work')).toBe(true)
})

test('a user of the config keeps their name, though no server has created them yet', async () => {
  const server = await startTarget()
  server.config.users = [{ username: 'admin', roles: ['postern.admin'] }]
  const { findings } = await importInto(server, { users: [user('Admin')] })
  await server.restart()
  expect(findings).toEqual([expect.stringMatching(/^skipped: .* of the config file/)])
  expect((await server.instance.users.find('admin')).roles).toEqual(['postern.admin'])
})

test('a lockout runs out when it would have, and one until the year 9999 outlasts a new password', async () => {
  const server = await startTarget()
  const forGood = Date.parse('9999-12-31T23:59:59.999Z')
  const users = [
    user('mia', { lockedUntil: server.clock.now() + 600_000 }),
    user('bo', { lockedUntil: forGood }),
  ]
  await importInto(server, { users })

  expect(await signsIn(server, 'mia')).toBe(false)
  server.clock.advance(600)
  expect(await signsIn(server, 'mia')).toBe(true)
  expect((await importInto(server, { users })).counts.users.unchanged).toBe(2)

  expect((await server.instance.users.find('bo')).lockedUntil).toEqual(new Date(forGood))
  await server.instance.users.setPassword('bo', password)
  expect(await signsIn(server, 'bo', password)).toBe(false)
  await server.instance.users.enable('bo')
  await importInto(server, { users })
  expect(await signsIn(server, 'bo', password)).toBe(true)
})

test('the old authenticator and recovery codes work, and a code spent on either side stays spent', async () => {
  const server = await startTarget()
  const withCodes = (...recoveryCodes) => ({ users: [user('mia', { authenticatorKey, recoveryCodes })] })
  await importInto(server, withCodes('0a1b2c3d', 'BCDFG-23456', 'ffff0000'))
  const code = new TOTP({ secret: authenticatorKey }).generate({ timestamp: server.clock.now() })
  expect(await passesSecondStep(server, code)).toBe(true)
  expect(await passesSecondStep(server, '0a1b2c3d')).toBe(true)

  await importInto(server, withCodes('0a1b2c3d', 'BCDFG-23456'))
  expect(await passesSecondStep(server, '0a1b2c3d')).toBe(false)
  expect(await passesSecondStep(server, 'ffff0000')).toBe(false)
  expect(await passesSecondStep(server, 'BCDFG-23456')).toBe(true)

  const [own] = await administer(server, (services) => renewRecoveryCodes(services, services.store, 'id-mia'))
  const { findings } = await importInto(server, withCodes('12121212'))
  expect(findings).toEqual([expect.stringContaining('keeps what was changed here: recoveryCodes')])
  expect(await passesSecondStep(server, own)).toBe(true)
})

test('factors that were reset here do not come back, and an unreadable key closes the account', async () => {
  const server = await startTarget()
  const mia = user('mia', { authenticatorKey, recoveryCodes: ['0a1b2c3d'] })
  await importInto(server, { users: [mia, user('bo', { authenticatorKey: 'CfDJ8_encrypted' })] })
  await server.instance.users.resetFactors('mia')
  await importInto(server, { users: [{ ...mia, recoveryCodes: ['12121212'], roles: ['Editor'] }] })

  expect(await signsIn(server, 'mia')).toBe(true)
  expect(await administer(server, ({ store }) => store.factors.recoveryCodes.count(mia.id))).toBe(0)
  expect(await signsIn(server, 'bo')).toBe(false)
})

test('logins at "Google" and "Microsoft" lead to the imported accounts', async () => {
  const [server, google, entra] = await startWith([startGoogle, [startEntra, { tenants: north }]])
  const users = [
    user('gil', { logins: [{ provider: 'Google', key: google.person.sub }] }),
    user('mia', { logins: [{ provider: 'Microsoft', key: entra.person.oid.toUpperCase() }] }),
    user('pat', { logins: [{ provider: 'Microsoft', key: '0123456789abcdef' }] }),
    user('tom', { logins: [{ provider: 'Twitter', key: '1' }] }),
  ]
  const { findings } = await importInto(server, { users })

  expect((await claimsThrough(server, 'google')).sub).toBe('id-gil')
  expect((await claimsThrough(server, 'entra')).sub).toBe('id-mia')
  expect(await administer(server, ({ store }) => store.logins.of('id-pat'))).toMatchObject([
    { key: `${personal}.00000000-0000-0000-0123-456789abcdef` },
  ])
  expect(findings).toEqual([expect.stringMatching(/^note: a login at "Twitter" has no provider/)])
})

test('logins that came before their provider are keyed for it by the next import', async () => {
  const [server, entra] = await startWith([startEntra])
  const users = [user('mia', { logins: [{ provider: 'Microsoft', key: entra.person.oid }] })]
  await importInto({ ...server, config: { ...server.config, providers: [] } }, { users })
  await importInto(server, { users })
  expect((await claimsThrough(server, 'entra')).sub).toBe('id-mia')
})

test("a repeat changes nothing, even for a seed file's user who has no id and a plain password", async () => {
  const server = await startTarget()
  const seeded = (plain) => user('admin', { id: undefined, password: { plain } })
  await importInto(server, { users: [user('mia'), seeded('a$$b')] })
  expect(await signsIn(server, 'mia')).toBe(true)

  expect(await importInto(server, { users: [user('mia'), seeded('a$$b')] })).toMatchObject({
    counts: { users: { added: 0, changed: 0, unchanged: 2, skipped: 0 } },
    findings: [],
  })
  await importInto(server, { users: [seeded('other')] })
  expect(await signsIn(server, 'admin', 'other')).toBe(true)
})

test('a later import takes what only the source changed, and reports what both did', async () => {
  const server = await startTarget()
  const { users } = server.instance
  const before = user('mia', { roles: ['Editor', 'Staff'], claims: { town: 'Oslo', desk: '1', pet: 'cat' } })
  await importInto(server, { users: [before] })
  const tokens = await passwordTokens(server, 'mia')
  await users.grantRole('mia', 'postern.admin')
  await users.revokeRole('mia', 'Staff')
  await users.addClaim('mia', 'desk', '2')

  const after = user('mia.stone', {
    id: before.id,
    password: { hash: version2Hash('newer') },
    roles: ['Staff', 'Auditor'],
    claims: { town: 'Bergen', desk: '3' },
  })
  for (const changed of [1, 0]) {
    const { counts, findings } = await importInto(server, { users: [after] })
    expect(counts.users.changed).toBe(changed)
    expect(findings).toEqual([expect.stringMatching(/^dropped: .* keeps what was changed here: claim desk$/)])
  }
  const { roles, claims } = await users.find('mia.stone')
  expect([roles, claims]).toEqual([['Auditor', 'postern.admin'], { town: 'Bergen', desk: ['1', '2'] }])
  expect(await signsIn(server, 'mia.stone', 'newer')).toBe(true)

  const renewed = await refresh(server, tokens)
  const disabled = { users: [{ ...after, disabled: true }] }
  expect((await importInto(server, disabled)).findings).toContainEqual(expect.stringContaining('last admin'))
  await users.add({ username: 'root', roles: ['postern.admin'] })
  await importInto(server, disabled)
  await expect(refresh(server, renewed)).rejects.toMatchObject({ error: 'invalid_grant' })
})

test('a password set here stays, a name taken here is not taken over, and a deleted user stays deleted', async () => {
  const server = await startTarget()
  const { users } = server.instance
  await importInto(server, { users: [user('mia'), user('bo', { claims: { town: 'Oslo' } }), user('cy')] })
  await users.setPassword('mia', password)
  await users.add({ id: 'u-max', username: 'max' })
  await users.delete('bo')

  const renamed = user('max', { id: 'id-mia', password: { hash: version2Hash() } })
  const { findings } = await importInto(server, { users: [renamed, user('bo')] })
  expect(findings).toEqual([
    expect.stringContaining('keeps what was changed here: password'),
    expect.stringMatching(/keeps the old username: .*"u-max"/),
    expect.stringMatching(/^skipped: user "bo".* was deleted here/),
    expect.stringMatching(/^note: .*"id-cy" is from an earlier import, and stays/),
  ])
  expect(await signsIn(server, 'mia', password)).toBe(true)
  expect(await users.find('bo')).toBeUndefined()
  const ledger = await administer(server, ({ store }) => store.imports.ledger.find('users', ['id-bo']))
  expect(ledger.get('id-bo').state).toBeNull()
})

test('a dry run reports what the real one will, and neither it nor a failed run leaves anything', async () => {
  const server = await startTarget()
  const many = Array.from({ length: 1203 }, (_, at) => user(`u${at}`, { roles: ['Editor'] }))
  const entries = { definitions: [client('old')], users: [...many, user('U7')] }
  const progress = []
  const onProgress = (...step) => progress.push(step)
  const dry = await importInto(server, entries, { dryRun: true, batch: 1100, onProgress })

  const grants = () => {
    throw new Error('the disk is gone')
  }
  await expect(importInto(server, { ...entries, grants }, { batch: 1100 })).rejects.toThrow(
    'the disk is gone',
  )
  expect(await server.instance.users.find('u0')).toBeUndefined()
  await expect(serviceTokens(server, {}, 'old')).rejects.toMatchObject({ error: 'invalid_client' })

  expect(await importInto(server, entries, { batch: 1100 })).toEqual(dry)
  expect(dry.counts.users).toMatchObject({ added: 1203, skipped: 1 })
  expect(progress.flat()).toEqual([1100, 1204, 1204, 1204])
  expect((await server.instance.users.find('u1202')).roles).toEqual(['Editor'])
})

test('a role that differs from a known one only by case is imported as written, with a note', async () => {
  const server = await startTarget({ roles: [{ name: 'Editor' }, { name: 'Chief' }] })
  const definitions = [definition('roles', 'CHIEF')]
  const users = [user('mia', { roles: ['editor', 'Clerk'] }), user('ned', { claims: { role: 'clerk' } })]
  const { findings } = await importInto(server, { definitions, users })
  expect(findings).toEqual([
    expect.stringMatching(/^note: .*"CHIEF" is not "Chief"/),
    expect.stringMatching(/^note: .*"editor" is not "Editor"/),
    expect.stringMatching(/^note: .*"clerk" is not "Clerk"/),
  ])
  expect((await server.instance.users.find('ned')).roles).toEqual(['clerk'])
})

test('a later import keeps memberships, lists a member under their new address, and may disable a last owner', async () => {
  const server = await startTarget({ organizations: [{ id: 'acme', name: 'Acme' }] })
  const { organizations } = server.instance
  await importInto(server, { users: [user('mia', { email: 'mia@old.example' })] })
  await organizations.addMember('acme', 'mia', ['owner'])
  await importInto(server, { users: [user('mia', { email: 'mia@new.example', disabled: true })] })

  const { items } = await administer(server, ({ store }) =>
    store.memberships.ofOrganization('acme', { search: 'new', limit: 2 }),
  )
  expect(items).toMatchObject([{ userId: 'id-mia', roles: ['owner'] }])
  expect((await organizations.find('acme')).hasOwner).toBe(false)
})
