import { text } from 'node:stream/consumers'
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest'
import { API_KEY_TYPE } from '../../../../src/wire/api-key.js'
import { patiently } from '../../../support/administer.js'
import { issueKey } from '../../../support/api-keys.js'
import {
  claimsIn,
  passwordGrant,
  recheckInterval,
  renew,
  revoked,
  startWith,
  subjectOf,
  tryAgain,
  wrongPassword,
} from '../../../support/ldap/sign-in.js'
import { groups, readers, startSlapd, suffix } from '../../../support/ldap/slapd.js'
import { serveOnLoopback } from '../../../support/loopback-server.js'
import { tickUntil } from '../../../support/mail.js'
import { basic, post, userTokens } from '../../../support/oauth.js'
import { startPostgres } from '../../../support/postgres.js'
import { password, web } from '../../../support/server.js'
import { isSignedIn, signedInBrowser } from '../../features/registration/visitors.js'
import { query } from '../../store/raw-database.js'

let slapd: Awaited<ReturnType<typeof startSlapd>>
beforeAll(async () => {
  slapd = await startSlapd()
  await slapd.addUser('ida', { displayName: 'Ida Roe', givenName: 'Ida', departmentNumber: ['7', '9'] })
  await slapd.addUser('max')
})
afterAll(() => slapd?.close())

const introspect = async (server, token) =>
  post(server, '/connect/introspect', { token, token_type_hint: API_KEY_TYPE }, basic('products'))
const isActive = async (server, token) => (await introspect(server, token)).body.active

/** Gives a user one of everything that should end when they leave. */
async function accessOf(server, name) {
  const browser = await signedInBrowser(server, name)
  const tokens = await passwordGrant(server, name)
  const { key } = await issueKey(server, { owner: name })
  expect(await isActive(server, key)).toBe(true)
  return { browser, tokens, key, id: claimsIn(tokens).sub }
}

const pastTheInterval = (server) => server.clock.advance(recheckInterval)
const hasLogged = (server, text) => expect.poll(() => JSON.stringify(server.logs), patiently).toContain(text)

describe.each([
  ['locked by an administrator', 'locked', { pwdAccountLockedTime: '000001010000Z' }],
  ['past their pwdEndTime', 'ended', { pwdEndTime: '20200101120000+0200' }],
  ['past their shadowExpire', 'expired', { shadowExpire: '18000' }],
])('a user who is %s', (_how, name, attributes) => {
  test('loses their session, tokens and API keys for good, and can begin anew once enabled', async () => {
    const dn = await slapd.addUser(name)
    const server = await startWith(slapd.provider)
    const { browser, tokens, key, id } = await accessOf(server, name)

    await slapd.replace(dn, attributes)
    pastTheInterval(server)
    await expect(renew(server, tokens)).rejects.toMatchObject(revoked)
    await expect(passwordGrant(server, name)).rejects.toMatchObject(wrongPassword)
    expect(await server.instance.users.find(id)).toMatchObject({ disabled: true })

    await slapd.replace(dn, { [Object.keys(attributes)[0]]: [] })
    expect(await subjectOf(server, name)).toBe(id)
    await expect(renew(server, tokens)).rejects.toMatchObject(revoked)
    expect(await isSignedIn(browser)).toBe(false)
    expect([await isActive(server, key), await isActive(server, tokens.access_token)]).toEqual([false, false])
  })
})

test('a lockout in the directory, which anybody can cause, and an expiry that lies ahead end nothing', async () => {
  const dn = await slapd.addUser('guessed')
  const server = await startWith(slapd.provider)
  const tokens = await passwordGrant(server, 'guessed')
  await slapd.replace(dn, {
    pwdAccountLockedTime: '20200101120000Z',
    pwdEndTime: '29990101000000Z',
    shadowExpire: '-1',
  })
  pastTheInterval(server)
  await expect(renew(server, tokens)).resolves.toHaveProperty('access_token')
})

test('a user who is removed loses everything, and a new entry of the same name gets none of it', async () => {
  const dn = await slapd.addUser('gone')
  const server = await startWith(slapd.provider)
  const { browser, tokens, key, id } = await accessOf(server, 'gone')

  await slapd.remove(dn)
  await slapd.addUser('gone')
  pastTheInterval(server)
  expect(await isActive(server, key)).toBe(false)
  expect(await isSignedIn(browser)).toBe(false)
  await expect(renew(server, tokens)).rejects.toMatchObject(revoked)
  expect(await subjectOf(server, 'gone')).not.toBe(id)

  await server.instance.users.delete(id)
  expect(await server.instance.users.find(id)).toBeUndefined()
})

test('the directory is asked once in each recheckInterval, and not for every request', async () => {
  const dn = await slapd.addUser('brief')
  const server = await startWith({ ...slapd.provider, recheckInterval: 30 })
  const jobTurns = () =>
    query(server.config.database, "select * from job_turns where name = 'directory corp'")
  await expect.poll(jobTurns, patiently).toHaveLength(1)
  const first = await passwordGrant(server, 'brief')

  await slapd.remove(dn)
  server.clock.advance(29)
  const second = await renew(server, first)
  server.clock.advance(1)
  await expect(renew(server, second)).rejects.toMatchObject(revoked)
})

test('a leaver who does nothing is noticed too: their access tokens are revoked, and their sessions cleared away', async () => {
  const dn = await slapd.addUser('idle')
  const server = await startWith(slapd.provider)
  const [tokens, others] = [await userTokens(server, 'idle'), await userTokens(server, 'ida')]
  await slapd.remove(dn)
  pastTheInterval(server)

  await expect.poll(() => isActive(server, tokens.access_token), patiently).toBe(false)
  server.clock.advance(1)
  const sessions = () => query(server.config.database, 'select user_id from sessions')
  await expect.poll(sessions, patiently).toEqual([{ user_id: claimsIn(others).sub }])
  expect(await isActive(server, others.access_token)).toBe(true)
  const events = await query(
    server.config.database,
    "select details from audit_events where type = 'user.changed'",
  )
  expect(events.map(({ details }) => JSON.parse(details))).toContainEqual({ inDirectory: 'missing' })
})

test("a leaver's apps and webhooks are told, and the console says what became of them", async () => {
  const received = []
  const app = await serveOnLoopback(async (request, response) => {
    received.push({ path: request.url, body: await text(request) })
    response.end()
  })
  const dn = await slapd.addUser('told')
  const server = await startWith(slapd.provider, {
    clients: [{ ...web, backChannelLogoutUri: `${app}/logout` }],
    users: [{ username: 'root', password, roles: ['postern.admin'] }],
    webhooks: [{ url: `${app}/hook`, secret: `whsec_${btoa('k'.repeat(32))}`, events: ['user.*'] }],
  })
  const { sub } = claimsIn(await userTokens(server, 'told'))
  const admin = await signedInBrowser(server, 'root')
  const consolePage = async () => (await admin.open(`/admin/users/edit?id=${sub}`)).text
  expect(await consolePage()).toContain('come from the directory corp')
  expect(await consolePage()).not.toContain('/users/delete')

  await slapd.remove(dn)
  pastTheInterval(server)
  const bodiesAt = (path) => received.filter((each) => each.path === path).map(({ body }) => body)
  await tickUntil(server, () => {
    const events = bodiesAt('/hook').map((body) => JSON.parse(body).data)
    expect(events).toContainEqual(expect.objectContaining({ userId: sub, source: 'directory' }))
    expect(events).toContainEqual(
      expect.objectContaining({ userId: sub, details: { inDirectory: 'missing' } }),
    )
    expect(bodiesAt('/logout')).toHaveLength(1)
  })
  expect(await consolePage()).toContain('the directory did not show this user')
  expect(await consolePage()).toContain('/users/delete')
})

describe('a directory that hides its users', () => {
  async function expectNothingLost(server, { browser, tokens, key }) {
    pastTheInterval(server)
    await expect(renew(server, tokens)).resolves.toHaveProperty('access_token')
    expect([await isSignedIn(browser), await isActive(server, key)]).toEqual([true, true])
  }

  async function expectOutage(server, { browser, tokens, key }, reason) {
    pastTheInterval(server)
    expect(await renew(server, tokens).catch((error) => error)).toMatchObject(tryAgain)
    await hasLogged(server, 'background job failed')
    await expect(passwordGrant(server, 'ida')).rejects.toMatchObject(tryAgain)
    expect(server.lastReason()).toContain(reason)
    expect([(await browser.open('/account')).status, (await introspect(server, key)).status]).toEqual([
      503, 503,
    ])
  }

  test.each([
    ['a baseDn that does not exist', { baseDn: `ou=peeple,${suffix}` }, 'does not exist'],
    ['a baseDn without users', { baseDn: groups }, 'shows no user'],
    ['a wrong bindPassword', { bindPassword: 'an old one' }, 'refused bindDn'],
    ['an idAttribute that nobody has', { idAttribute: 'objectGUID' }, 'shows no user'],
  ])('because of %s is an outage, and nobody loses anything', async (_what, mistake, reason) => {
    const server = await startWith(slapd.provider)
    const access = await accessOf(server, 'ida')
    await server.restart({ providers: [{ ...slapd.provider, ...mistake }] })
    await expectOutage(server, access, reason)
    await server.restart({ providers: [slapd.provider] })
    await expectNothingLost(server, access)
  })

  test('because the service account has lost its rights, and sees only itself, is an outage too', async () => {
    const server = await startWith(slapd.provider)
    const access = await accessOf(server, 'ida')
    const member = { member: slapd.provider.bindDn }
    await slapd.removeValues(readers, member)
    try {
      await expectOutage(server, access, 'shows no user')
    } finally {
      await slapd.addValues(readers, member)
    }
    await expectNothingLost(server, access)
  })

  test('because the config now shows other users, or has no such directory, shuts them out only meanwhile', async () => {
    const server = await startWith(slapd.provider)
    const access = await accessOf(server, 'ida')
    for (const providers of [[{ ...slapd.provider, userFilter: '(uid=max)' }], []]) {
      await server.restart({ providers })
      pastTheInterval(server)
      await expect(renew(server, access.tokens)).rejects.toMatchObject(revoked)
      expect([await isSignedIn(access.browser), await isActive(server, access.key)]).toEqual([false, false])
    }
    await server.restart({ providers: [slapd.provider] })
    await expectNothingLost(server, access)
  })

  test('one at a time ends their sessions, but their account, roles and API keys come back with them', async () => {
    const [dn, away] = [await slapd.addUser('moved'), `uid=moved,${groups}`]
    const server = await startWith(slapd.provider)
    const { tokens, key, id } = await accessOf(server, 'moved')
    await server.instance.users.grantRole(id, 'Editor')

    await slapd.rename(dn, away)
    pastTheInterval(server)
    expect(await isActive(server, key)).toBe(false)
    await slapd.rename(away, dn)
    expect(claimsIn(await passwordGrant(server, 'moved'))).toMatchObject({ sub: id, role: 'Editor' })
    expect(await isActive(server, key)).toBe(true)
    await expect(renew(server, tokens)).rejects.toMatchObject(revoked)
  })
})

test('on PostgreSQL, two nodes agree on accounts, and the job gets through more of them than one run takes', async () => {
  const postgres = await startPostgres()
  onTestFinished(() => postgres.stop())
  const server = await startWith(slapd.provider, { database: postgres.url })
  const other = await server.anotherNode()
  const [id, sameId] = await Promise.all([subjectOf(server, 'ida'), subjectOf(other, 'IDA@corp.example')])
  expect(sameId).toBe(id)

  // These accounts have no entries, as if their users had all left.
  for (const statement of [
    `insert into users (id, username, normalized_username, email_confirmed, claims, from_providers, is_hosted, disabled, version, created_at, directory)
     select 'left' || n, 'left', ' left' || n, 0, '{}', '{}', 0, 0, 1, 0, 'ldap:corp' from generate_series(1, 520) n`,
    `insert into logins (provider, provider_key, user_id, refreshing_until, created_at)
     select directory, gen_random_uuid(), id, 0, 0 from users where username = 'left'`,
    // All but the last few are known to be missing, which keeps this test short.
    `insert into directory_accounts
     select user_id, case when rank() over (order by provider_key desc) <= 10 then 'active' else 'missing' end,
       (select scope from directory_accounts), 0, 'left', null from logins where user_id like 'left%'`,
  ])
    await query(postgres.url, statement)
  pastTheInterval(server)
  const active = () => query(postgres.url, "select user_id from directory_accounts where standing = 'active'")
  await expect.poll(active, patiently).toEqual([{ user_id: id }])
})
