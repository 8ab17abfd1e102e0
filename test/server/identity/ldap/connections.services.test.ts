import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { afterAll, beforeAll, describe, expect, test } from 'vitest'
import { checkConfig } from '../../../../src/server/config/check.js'
import { withConnection } from '../../../../src/server/identity/ldap/connection.js'
import { examineInstallation } from '../../../../src/server/ops/doctor/examine-installation.js'
import { adminConfig, serviceApi } from '../../../support/admin-api.js'
import { patiently } from '../../../support/administer.js'
import { certificateAuthority } from '../../../support/certificates.js'
import { folderWith } from '../../../support/cli.js'
import {
  claimsIn,
  passwordGrant,
  recheckInterval,
  renew,
  startWith,
  subjectOf,
  tryAgain,
  wrongPassword,
} from '../../../support/ldap/sign-in.js'
import { groups, people, readers, startSlapd, suffix } from '../../../support/ldap/slapd.js'
import { wireTap } from '../../../support/ldap/wire-tap.js'
import { signIn, userTokens } from '../../../support/oauth.js'
import { password } from '../../../support/server.js'
import { userAgent } from '../../../support/user-agent.js'
import { isSignedIn, signedInBrowser } from '../../features/registration/visitors.js'
import { query } from '../../store/raw-database.js'

let slapd: Awaited<ReturnType<typeof startSlapd>>
beforeAll(async () => {
  slapd = await startSlapd()
  await slapd.addUser('ida', { displayName: 'Ida Roe', givenName: 'Ida', departmentNumber: ['7', '9'] })
  await slapd.addUser('max')
})
afterAll(() => slapd?.close())

const findingsFor = async (provider, options = { probeDirectories: true }) => {
  const settings = checkConfig({ issuer: 'https://id.example', database: ':memory:', providers: [provider] })
  return (await examineInstallation(settings, options)).filter(({ subject }) => subject === 'provider "corp"')
}

async function startTapped(changes = {}, url = slapd.url, config = {}) {
  const tap = await wireTap(url)
  return { tap, server: await startWith({ ...slapd.provider, url: tap.url, ...changes }, config) }
}

const expectNoPasswordIn = (tap) => {
  for (const secret of [password, slapd.provider.bindPassword]) expect(tap.sent()).not.toContain(secret)
}

describe.each([
  ['LDAPS', () => slapd.secureUrl],
  ['StartTLS', () => slapd.url],
])('over %s', (_name, urlOf) => {
  test('no password can be read on the wire, and no connection stays open', async () => {
    const { tap, server } = await startTapped({ ca: slapd.ca }, urlOf())
    await expect(passwordGrant(server, 'ida')).resolves.toHaveProperty('access_token')
    expectNoPasswordIn(tap)
    await expect.poll(tap.open, patiently).toBe(0)
  })

  test('a certificate from another CA, or for another host, is refused', async () => {
    const ca = join(folderWith({ 'ca.pem': (await certificateAuthority()).cert }), 'ca.pem')
    const { tap, server } = await startTapped({ ca }, urlOf())
    await expect(passwordGrant(server, 'ida')).rejects.toMatchObject(tryAgain)
    expect(server.lastReason()).toContain('certificate')

    await server.restart({
      providers: [{ ...slapd.provider, ca: slapd.ca, url: tap.url.replace('127.0.0.1', 'localhost') }],
    })
    await expect(passwordGrant(server, 'ida')).rejects.toMatchObject(tryAgain)
    expect(server.lastReason()).toContain('does not match')
    expectNoPasswordIn(tap)
  })

  test('a connection that drops at any point is not followed by one in the clear', async () => {
    const { tap, server } = await startTapped({ ca: slapd.ca }, urlOf())
    for (let last = 1; last <= 4; last++) {
      const before = tap.connections
      tap.intercept = (_bytes, number, socket) => number === last && Boolean(socket.destroy())
      await expect(passwordGrant(server, 'ida')).rejects.toMatchObject(tryAgain)
      expect(tap.connections - before).toBe(1)
    }
    tap.intercept = () => false
    await expect(passwordGrant(server, 'ida')).resolves.toHaveProperty('access_token')
    expectNoPasswordIn(tap)
  })

  test('the time limit covers a handshake that never ends', async () => {
    const { tap, server } = await startTapped({ ca: slapd.ca, timeout: 1 }, urlOf())
    const tlsHandshake = 0x16
    tap.intercept = (bytes) => bytes[0] === tlsHandshake
    await expect(passwordGrant(server, 'ida')).rejects.toMatchObject(tryAgain)
    expect(server.lastReason()).toBe('the directory "corp" cannot be used: it did not answer within 1 s')
    await expect.poll(tap.open, patiently).toBe(0)
  })
})

test.each(['ldaps', 'plain'])(
  'work that goes on after a drop gets no new connection (%s)',
  async (transport) => {
    const tap = await wireTap(transport === 'ldaps' ? slapd.secureUrl : slapd.url)
    const endpoint = { url: tap.url, transport, ca: [readFileSync(slapd.ca, 'utf8')] }
    let bind: (dn: string, password: string) => Promise<void>
    const working = withConnection(endpoint, new AbortController().signal, async (connection) => {
      bind = connection.bind
      await connection.search('', { scope: 'base' })
      tap.dropAll()
      await new Promise(() => {})
    })
    await expect(working).rejects.toThrow()
    await expect(bind(`uid=ida,${people}`, password)).rejects.toThrow('the connection was lost')
    expect(tap.connections).toBe(1)
  },
)

test('a server that refuses StartTLS gets no password', async () => {
  const { tap, server } = await startTapped({ ca: slapd.ca })
  // This answers the request, whose id is its fifth byte, with the result code 2.
  tap.intercept = (bytes, _number, socket) =>
    socket.write(Buffer.from([0x30, 12, 2, 1, bytes[4], 0x78, 7, 10, 1, 2, 4, 0, 4, 0]))
  await expect(passwordGrant(server, 'ida')).rejects.toMatchObject(tryAgain)
  expect(server.lastReason()).toContain('StartTLS failed')
  expectNoPasswordIn(tap)
})

test('nothing that came in the clear before StartTLS is read as an answer to a bind', async () => {
  const { tap, server } = await startTapped({ ca: slapd.ca })
  // This starts a successful BindResponse. Its message would be the 14 bytes of the directory's own refusal.
  const unfinished = (id) => Buffer.from([0x30, 26, 2, 1, id, 0x61, 21, 10, 1, 0, 4, 0, 4, 14])
  // An answer's id is its fifth byte. The bind has the next id, or the same one if the numbering starts again.
  for (const step of [1, 0]) {
    const usersConnection = tap.connections + 2
    tap.alterAnswer = (bytes, number) =>
      number === 1 && tap.connections === usersConnection
        ? Buffer.concat([bytes, unfinished(bytes[4] + step)])
        : bytes
    await expect(passwordGrant(server, 'ida', 'a guess')).rejects.toMatchObject(wrongPassword)
  }
})

test.each([
  ['is not LDAP', Buffer.from('HTTP/1.1 400 Bad Request\r\n\r\n'), 'closed the connection'],
  ['is damaged', Buffer.from([0x30, 0x80, 0xff, 0xff, 0x30, 3, 2, 9, 1]), 'closed the connection'],
  [
    'is too long',
    Buffer.concat([Buffer.from([0x30, 0x84, 0x20, 0, 0, 0]), Buffer.alloc(9 << 20)]),
    'over 8388608 bytes',
  ],
])('an answer that %s is an outage', async (_what, answer, reason) => {
  const { tap, server } = await startTapped()
  tap.intercept = (_bytes, _number, socket) => Boolean(socket.end(answer))
  await expect(passwordGrant(server, 'ida')).rejects.toMatchObject(tryAgain)
  expect(server.lastReason()).toContain(reason)
})

test('a referral is never followed', async () => {
  const elsewhere = await wireTap(slapd.url)
  const branch = `ou=branch,${people}`
  await slapd.add(branch, {
    objectClass: ['referral', 'extensibleObject'],
    ou: 'branch',
    ref: `${elsewhere.url}/${people}`,
  })
  const server = await startWith(slapd.provider)
  await expect(passwordGrant(server, 'ida')).resolves.toHaveProperty('access_token')
  await expect(passwordGrant(server, 'nobody')).rejects.toMatchObject(wrongPassword)

  await server.restart({ providers: [{ ...slapd.provider, baseDn: branch }] })
  await expect(passwordGrant(server, 'ida')).rejects.toMatchObject(tryAgain)
  expect(server.lastReason()).toContain('referrals are not followed')
  expect(elsewhere.connections).toBe(0)
})

describe('a directory that is down', () => {
  const refuseAll = (_bytes, _number, socket) => Boolean(socket.destroy())

  test('means "try again", counts towards no limit, and costs no token', async () => {
    const { tap, server } = await startTapped({}, slapd.url, {
      limits: { failedSignInsPerMinute: 2 },
      accounts: { lockout: { attempts: 2 } },
    })
    const tokens = await renew(server, await passwordGrant(server, 'ida'))
    const browser = await signedInBrowser(server, 'ida')
    server.clock.advance(recheckInterval)

    // At first only the user's own bind fails, and then everything does.
    for (const intercept of [
      (bytes, number, socket) => bytes.includes(password) && refuseAll(bytes, number, socket),
      refuseAll,
    ]) {
      tap.intercept = intercept
      for (let attempt = 0; attempt < 2; attempt++)
        await expect(passwordGrant(server, 'ida')).rejects.toMatchObject(tryAgain)
    }
    const page = await (await userAgent(server).open('/account/login')).submit({ username: 'ida', password })
    expect(page.status).toBe(503)
    expect(page.text).toMatch(/try again/i)
    await expect(renew(server, tokens)).rejects.toMatchObject(tryAgain)
    expect(await signIn(server, 'ida', { prompt: 'none' }, browser)).toMatchObject({
      error: 'temporarily_unavailable',
    })

    tap.intercept = () => false
    await expect(passwordGrant(server, 'ida')).resolves.toHaveProperty('access_token')
    await expect(renew(server, tokens)).resolves.toHaveProperty('access_token')
    expect(await isSignedIn(browser)).toBe(true)
  })

  test('lets its users sign out, or sign in as somebody else, and lets admins work', async () => {
    const { tap, server } = await startTapped({}, slapd.url, { clients: adminConfig.clients })
    const [leaving, switching] = [await signedInBrowser(server, 'ida'), await signedInBrowser(server, 'ida')]
    const { id } = await server.instance.users.find('ida')
    tap.intercept = refuseAll
    server.clock.advance(recheckInterval)

    expect((await (await leaving.open('/account/logout')).submit()).status).toBe(200)
    expect(claimsIn(await userTokens(server, 'ada', { prompt: 'login' }, switching)).sub).toBe('u-ada')
    expect(await query(server.config.database, 'select user_id from sessions')).toEqual([
      { user_id: 'u-ada' },
    ])

    const api = await serviceApi(server)
    expect((await api('GET /users?search=ida')).body.items).toMatchObject([{ id }])
    expect(await server.instance.users.disable(id)).toMatchObject({ disabled: true })
    expect(await server.instance.users.add({ username: 'rescue' })).toMatchObject({ username: 'rescue' })
    await expect(server.instance.users.add({ username: 'ida' })).rejects.toMatchObject({
      faults: [{ code: 'DuplicateUserName' }],
    })
  })

  test.each([
    ['searches', () => true],
    ['binds', (bytes) => bytes.includes(password)],
  ])(
    'and leaves %s unanswered holds up no local user, even one of the same network',
    async (_what, isHeld) => {
      const { tap, server } = await startTapped({ timeout: 60 }, slapd.url, {
        limits: { failedSignInsPerMinute: 2 },
      })
      let held = 0
      tap.intercept = (bytes) => isHeld(bytes) && ++held > 0
      const stalled = Array.from({ length: 4 }, () =>
        passwordGrant(server, 'ida').catch(({ status }) => status),
      )
      await expect.poll(() => held, patiently).toBeGreaterThanOrEqual(2)

      expect(await subjectOf(server, 'ada')).toBe('u-ada')
      tap.intercept = refuseAll
      tap.dropAll()
      expect(await Promise.all(stalled)).toEqual([503, 503, 503, 503])
    },
  )

  test('gets at most 8 connections for sign-ins, with 200 more waiting, and the rest are turned away at once', async () => {
    const { tap, server } = await startTapped({ timeout: 60 })
    tap.intercept = () => true
    const statuses = []
    const all = Array.from({ length: 210 }, () =>
      passwordGrant(server, 'ida').catch(({ status }) => statuses.push(status)),
    )
    await expect.poll(() => statuses, patiently).toEqual([503, 503])
    expect(server.lastReason()).toContain('200 requests are waiting')
    expect(tap.connections).toBe(8)

    tap.intercept = refuseAll
    tap.dropAll()
    await Promise.all(all)
    tap.intercept = () => false
    await expect(passwordGrant(server, 'ida')).resolves.toHaveProperty('access_token')
  })
})

describe('several directories', () => {
  let second: typeof slapd
  beforeAll(async () => {
    second = await startSlapd()
    await second.addUser('ida', { userPassword: 'the second password' })
    await second.addUser('noor')
  })
  afterAll(() => second?.close())

  async function startWithBoth() {
    const [first, later] = [await wireTap(slapd.url), await wireTap(second.url)]
    const server = await startWith([
      { ...slapd.provider, url: first.url, timeout: 60 },
      { ...second.provider, url: later.url, name: 'Lab', timeout: 60 },
    ])
    return { first, later, server }
  }

  test('a password goes only to the first that has the name, unless the user names another', async () => {
    const { first, later, server } = await startWithBoth()
    const ida = await subjectOf(server, 'ida')
    await expect(passwordGrant(server, 'ida', 'the second password')).rejects.toMatchObject(wrongPassword)
    expect(later.sent()).not.toMatch(new RegExp(`${password}|second password`))

    expect(await subjectOf(server, 'lab\\ida', 'the second password')).not.toBe(ida)
    await expect(passwordGrant(server, 'noor', 'only for the lab')).rejects.toMatchObject(wrongPassword)
    expect(first.sent()).not.toContain('only for the lab')
    expect(claimsIn(await passwordGrant(server, 'noor')).idp).toBe('Lab')
  })

  test("one that is silent or down holds up no other's users, and its own users' passwords go nowhere else", async () => {
    const { first, later, server } = await startWithBoth()
    later.intercept = () => true
    await expect(passwordGrant(server, 'ida')).resolves.toHaveProperty('access_token')
    later.intercept = () => false

    first.intercept = () => true
    await expect(passwordGrant(server, 'noor')).resolves.toHaveProperty('access_token')
    first.intercept = (_bytes, _number, socket) => Boolean(socket.destroy())
    await expect(passwordGrant(server, 'noor')).resolves.toHaveProperty('access_token')
    for (const name of ['ida', 'max'])
      await expect(passwordGrant(server, name, 'only for corp')).rejects.toMatchObject(tryAgain)
    expect(later.sent()).not.toContain('only for corp')
  })
})

describe('doctor', () => {
  test('finds nothing wrong with a directory that works, and names a group that is missing', async () => {
    const provider = { ...slapd.provider, url: slapd.secureUrl, ca: slapd.ca }
    const groupRoles = [{ group: readers, grants: ['Reader'] }]
    expect(await findingsFor({ ...provider, groupRoles })).toEqual([])
    expect(
      await findingsFor({
        ...provider,
        groupRoles: [...groupRoles, { group: `cn=stuff,${groups}`, grants: ['Staff'] }],
      }),
    ).toMatchObject([{ code: 'directory-group-missing', message: expect.stringContaining('cn=stuff') }])
  })

  test.each([
    [{ bindPassword: 'an old one' }, 'it refused bindDn'],
    [{ baseDn: groups }, 'it shows no user'],
    [{ ca: undefined, startTls: true }, 'certificate'],
    [
      { groupBaseDn: `ou=none,${suffix}`, groupRoles: [{ group: readers, grants: ['A'] }] },
      'groupBaseDn does not exist',
    ],
    [{ userFilter: '(no operator)' }, 'no operator'],
  ])('reports %j', async (mistake, fault) => {
    expect(await findingsFor({ ...slapd.provider, ca: slapd.ca, ...mistake })).toMatchObject([
      { severity: 'error', code: 'directory-unusable', message: expect.stringContaining(fault) },
    ])
  })

  test('says that a directory has no TLS, as the log does, and connects only if it may', async () => {
    const { tap, server } = await startTapped()
    expect(server.logs).toContainEqual(
      expect.objectContaining({ provider: 'corp', msg: expect.stringContaining('without TLS') }),
    )
    expect(await findingsFor({ ...slapd.provider, url: tap.url }, {})).toMatchObject([
      { code: 'directory-without-tls' },
    ])
    expect(tap.connections).toBe(0)
  })

  test('reports a CA file that the server would not start with', async () => {
    const provider = { ...slapd.provider, ca: join(folderWith({ 'ca.pem': 'empty' }), 'ca.pem') }
    expect(await findingsFor(provider)).toMatchObject([{ code: 'file-unusable' }])
    await expect(startWith(provider)).rejects.toThrow(/the ca of provider "corp".*no PEM certificate/)
  })
})
