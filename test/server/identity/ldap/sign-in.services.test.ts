import { Client } from 'ldapts'
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest'
import { withConnection } from '../../../../src/server/identity/ldap/connection.js'
import { adminConfig, serviceApi } from '../../../support/admin-api.js'
import { patiently } from '../../../support/administer.js'
import {
  claimsIn,
  native,
  passwordGrant,
  recheckInterval,
  renew,
  rolesOf,
  startWith,
  subjectOf,
  wrongPassword,
} from '../../../support/ldap/sign-in.js'
import { groups, people, startSlapd } from '../../../support/ldap/slapd.js'
import { wireTap } from '../../../support/ldap/wire-tap.js'
import { startMailingServer } from '../../../support/mail.js'
import { authorizeRequest, signIn, userinfo, userTokens } from '../../../support/oauth.js'
import { password, web } from '../../../support/server.js'
import { userAgent } from '../../../support/user-agent.js'
import { askForReset, signedInBrowser } from '../../features/registration/visitors.js'
import { query } from '../../store/raw-database.js'
import {
  claimsFrom,
  nextCode,
  openAs,
  pathOf,
  softPasskey,
  startOnLocalhost,
  submitPasskey,
  userWithApp,
} from '../factors/factors.js'

let slapd: Awaited<ReturnType<typeof startSlapd>>
beforeAll(async () => {
  slapd = await startSlapd()
  await slapd.addUser('ida', { displayName: 'Ida Roe', givenName: 'Ida', departmentNumber: ['7', '9'] })
  await slapd.addUser('max')
})
afterAll(() => slapd?.close())

const accountsOf = async (server) =>
  (await query(server.config.database, 'select * from directory_accounts')).length

test('a user signs in on the page and by the password grant, as one account, and the page has no button', async () => {
  const server = await startWith(
    { ...slapd.provider, claims: { department: 'DEPARTMENTNUMBER', desk: 'roomNumber' } },
    {
      identityResources: [{ name: 'roles', userClaims: ['role', 'department', 'desk'] }],
    },
  )
  expect((await userAgent(server).open('/account/login')).text).not.toContain('corp')

  const tokens = await userTokens(server, 'ida', { scope: 'openid profile email roles' })
  const { sub, idp, amr } = claimsIn(tokens)
  expect({ idp, amr }).toEqual({ idp: 'corp', amr: ['pwd'] })
  expect((await userinfo(server, tokens)).body).toEqual({
    sub,
    preferred_username: 'ida',
    name: 'Ida Roe',
    given_name: 'Ida',
    family_name: 'Roe',
    email: 'ida@corp.example',
    email_verified: false,
    department: ['7', '9'],
  })
  for (const name of ['ida', ' IDA ', 'Ida@corp.example', 'CORP\\ida'])
    expect(await subjectOf(server, name)).toBe(sub)
  expect(await server.instance.users.find(sub)).toMatchObject({
    username: 'ida',
    directory: 'corp',
    hasPassword: false,
  })
  expect(JSON.stringify(server.logs)).not.toMatch(new RegExp(`${password}|${slapd.provider.bindPassword}`))
})

test('a wrong password and an unknown name get the same answer, and neither creates an account', async () => {
  const server = await startWith(slapd.provider)
  await expect(passwordGrant(server, 'ida', 'a guess')).rejects.toMatchObject(wrongPassword)
  expect(server.lastReason()).toBe('wrong password')
  await expect(passwordGrant(server, 'nobody')).rejects.toMatchObject(wrongPassword)
  expect(server.lastReason()).toBe('no such user')
  expect(await accountsOf(server)).toBe(0)
})

test('a refusal takes as long for an unknown name, a local user and a locked one as for a bind', async () => {
  const tap = await wireTap(slapd.url)
  const server = await startWith(
    { ...slapd.provider, url: tap.url },
    { accounts: { lockout: { attempts: 1 } } },
  )
  // Time passes only during the user's bind, and a pause of that length ends when the test says so.
  const bindTime = 1234
  let now = Math.ceil(performance.now())
  const pauses = []
  const realTimer = setTimeout
  const spies = [
    vi.spyOn(performance, 'now').mockImplementation(() => now),
    vi
      .spyOn(globalThis, 'setTimeout')
      .mockImplementation((resume, ms, ...rest) =>
        ms === bindTime ? pauses.push(resume) : realTimer(resume, ms, ...rest),
      ),
  ]
  onTestFinished(() => {
    for (const spy of spies) spy.mockRestore()
  })
  tap.intercept = (bytes) => {
    if (bytes.includes('a guess')) now += bindTime
    return false
  }
  await expect(passwordGrant(server, 'ida', 'a guess')).rejects.toMatchObject(wrongPassword)

  const refusals = []
  const asking = ['nobody', 'ada', 'ida'].map((name) =>
    passwordGrant(server, name, 'another').catch((refusal) => refusals.push(refusal)),
  )
  await expect.poll(() => pauses.length, patiently).toBe(3)
  await expect(passwordGrant(server, 'max')).resolves.toHaveProperty('access_token')
  expect(refusals).toEqual([])

  for (const resume of pauses) resume()
  await Promise.all(asking)
  expect(refusals).toMatchObject([wrongPassword, wrongPassword, wrongPassword])
})

test('an empty password is refused before any bind, though this directory would accept it', async () => {
  const dn = `uid=ida,${people}`
  const client = new Client({ url: slapd.url })
  await expect(client.bind(dn, '')).resolves.toBeUndefined()
  await client.unbind()

  const tap = await wireTap(slapd.url)
  const server = await startWith({ ...slapd.provider, url: tap.url })
  for (const typed of ['', '\0', '\0more', `${password}\0`]) {
    await expect(passwordGrant(server, 'ida', typed)).rejects.toMatchObject({ status: 400 })
    const form = await userAgent(server).open('/account/login')
    expect((await form.submit({ username: 'ida', password: typed })).status).toBe(400)
  }
  const endpoint = { url: tap.url, transport: 'plain', ca: undefined }
  await expect(
    withConnection(endpoint, new AbortController().signal, ({ bind }) => bind(dn, '')),
  ).rejects.toThrow('anonymous')
  expect(tap.sent()).not.toContain(dn)

  // These are empty only once they are cleaned, which a password for a directory never is.
  for (const typed of [' ', '\u200b', '\n'])
    await expect(passwordGrant(server, 'max', typed)).rejects.toMatchObject(wrongPassword)
})

test('a name is never read as a filter, and one with the characters of a filter works', async () => {
  const odd = 'a*(b)\\c, é'
  const dn = await slapd.addUser(odd, { cn: 'odd, (one)' }, `cn=odd\\, (one),${people}`)
  const group = await slapd.addGroup('odd', dn)
  const server = await startWith({ ...slapd.provider, groupRoles: [{ group, grants: ['Odd'] }] })
  for (const name of [
    'id*',
    '*',
    'ida)(uid=*',
    '*)(|(uid=ida',
    '\\69da',
    'ida\0',
    'corp\\',
    'EXTERNAL',
    `uid=ida,${people}`,
  ])
    await expect(passwordGrant(server, name), name).rejects.toMatchObject({ status: 400 })
  expect(await rolesOf(server, odd)).toEqual(['Odd'])
})

test('a name that two entries share signs in neither, and an address cannot block a username', async () => {
  await slapd.addUser('twin1', { mail: 'twins@corp.example' })
  await slapd.addUser('twin2', { mail: ['twins@corp.example', 'twin1'] })
  const server = await startWith(slapd.provider)
  await expect(passwordGrant(server, 'twins@corp.example')).rejects.toMatchObject(wrongPassword)
  expect(await server.instance.users.find(await subjectOf(server, 'twin1'))).toMatchObject({
    username: 'twin1',
  })
})

test.each([false, true])(
  'all the spellings of a name share one lockout (has an account: %s)',
  async (hasAccount) => {
    const name = hasAccount ? 'van dam' : 'van eck'
    await slapd.addUser(name, { mail: `${hasAccount}@corp.example` })
    const tap = await wireTap(slapd.url)
    const server = await startWith({ ...slapd.provider, url: tap.url })
    if (hasAccount) await passwordGrant(server, name)

    // The directory ignores repeated spaces, and folds compatibility characters such as a circled letter.
    const spellings = [
      name.toUpperCase(),
      name.replace(' ', '   '),
      name.replace('v', 'ⓥ'),
      `corp\\${name}`,
      `${hasAccount}@corp.example`,
    ]
    for (const spelling of spellings)
      await expect(passwordGrant(server, spelling, 'a guess')).rejects.toMatchObject(wrongPassword)
    await expect(passwordGrant(server, name)).rejects.toMatchObject(wrongPassword)
    expect(server.lastReason()).toBe('locked out')

    await expect(passwordGrant(server, name, 'one more')).rejects.toMatchObject(wrongPassword)
    expect(tap.sent()).not.toContain('one more')
    server.clock.advance(300)
    await expect(passwordGrant(server, name)).resolves.toHaveProperty('access_token')
  },
)

test('guesses at the directory, at local users and at unknown names share the limit of their network', async () => {
  const server = await startWith(slapd.provider, { limits: { failedSignInsPerMinute: 3 } })
  const names = ['ida', 'ada', 'nobody'].flatMap((name) => Array(4).fill(name))
  const statuses = await Promise.all(
    names.map((name) => passwordGrant(server, name, 'a guess').catch(({ status }) => status)),
  )
  expect(statuses.sort()).toEqual([...Array(3).fill(400), ...Array(9).fill(429)])
})

test('first sign-ins at the same moment create one account', async () => {
  const server = await startWith(slapd.provider)
  const subjects = await Promise.all(Array.from({ length: 12 }, () => subjectOf(server, 'ida')))
  expect(new Set(subjects).size).toBe(1)
  expect(await accountsOf(server)).toBe(1)
})

test('a rename keeps the account, and whoever gets the old name gets a new one', async () => {
  const dn = await slapd.addUser('lena')
  const server = await startWith(slapd.provider)
  const lena = await subjectOf(server, 'lena')
  await server.instance.users.grantRole('lena', 'Editor')

  await slapd.rename(dn, `uid=helena,${people}`)
  await slapd.addUser('lena', { mail: 'other@corp.example' })
  expect(await subjectOf(server, 'lena')).not.toBe(lena)
  expect(await rolesOf(server, 'lena')).toEqual([])
  expect(claimsIn(await passwordGrant(server, 'helena'))).toMatchObject({ sub: lena, role: 'Editor' })
  expect(await server.instance.users.find(lena)).toMatchObject({ username: 'helena' })
})

test('a local account is never captured by its name or address, and its password never reaches the directory', async () => {
  await slapd.addUser('ada', { mail: 'ada@example.com', userPassword: 'the other password' })
  const tap = await wireTap(slapd.url)
  const server = await startWith({ ...slapd.provider, url: tap.url, trustEmail: true })
  for (const name of ['ada', 'ada@example.com']) {
    await expect(passwordGrant(server, name, 'the other password')).rejects.toMatchObject(wrongPassword)
    expect(await subjectOf(server, name)).toBe('u-ada')
  }
  expect(tap.connections).toBe(0)

  const other = await subjectOf(server, 'corp\\ada', 'the other password')
  expect(other).not.toBe('u-ada')
  expect(await server.instance.users.find(other)).toMatchObject({ roles: [], emailConfirmed: true })
  expect(await subjectOf(server, 'ada@example.com')).toBe('u-ada')
})

test('a new local account cannot take a name that the directory has', async () => {
  const { users } = (await startWith(slapd.provider)).instance
  await expect(users.add({ username: 'MAX' })).rejects.toMatchObject({
    faults: [{ code: 'DuplicateUserName' }],
  })
  await expect(users.add({ username: 'm', email: 'max@corp.example' })).rejects.toMatchObject({
    faults: [{ code: 'DuplicateEmail' }],
  })
})

test('userFilter decides who may sign in, and the attributes can be chosen', async () => {
  await slapd.addUser('staff', { employeeType: 'staff', employeeNumber: 'e-17' })
  const chosen = { userFilter: '(employeeType=staff)', usernameAttribute: 'employeenumber' }
  const server = await startWith({ ...slapd.provider, ...chosen })
  expect(await server.instance.users.find(await subjectOf(server, 'E-17'))).toMatchObject({
    username: 'e-17',
  })
  for (const name of ['staff', 'ida@corp.example'])
    await expect(passwordGrant(server, name)).rejects.toMatchObject(wrongPassword)
})

describe('groups', () => {
  test('nested groups of every kind grant roles, also in a cycle, and only by their whole name', async () => {
    const user = await slapd.addUser('gil')
    const team = await slapd.addGroup('team', [user, `cn=company,${groups}`])
    await slapd.add(`cn=floor,${groups}`, {
      objectClass: 'groupOfUniqueNames',
      cn: 'floor',
      uniqueMember: team,
    })
    await slapd.addGroup('company', `cn=floor,${groups}`)
    await slapd.add(`cn=unix,${groups}`, {
      objectClass: 'posixGroup',
      cn: 'unix',
      gidNumber: '7',
      memberUid: 'gil',
    })
    await slapd.addGroup('board', `uid=max,${people}`)
    await slapd.add(`cn=board,${people}`, { objectClass: 'groupOfNames', cn: 'board', member: user })
    await slapd.addGroup('postern.admin', user)

    const groupRoles = [
      { group: 'CN=Company, OU=Groups, DC=example, DC=com', grants: ['Staff', 'Editor'] },
      { group: `cn=unix,${groups}`, grants: ['Shell'] },
      { group: `cn=board,${groups}`, grants: ['Board'] },
    ]
    const server = await startWith({ ...slapd.provider, groupRoles })
    expect(await rolesOf(server, 'gil')).toEqual(['Editor', 'Shell', 'Staff'])
    expect(await rolesOf(server, 'max')).toEqual(['Board'])
  })

  test('a user may be in more groups than one search returns', async () => {
    const user = await slapd.addUser('busy')
    const many = await Promise.all(
      Array.from({ length: 70 }, (_, index) => slapd.addGroup(`many${index}`, user)),
    )
    const groupRoles = many.map((group, index) => ({ group, grants: [`Role${index}`] }))
    groupRoles.push({ group: await slapd.addGroup('above', many[69]), grants: ['Above'] })
    expect(await rolesOf(await startWith({ ...slapd.provider, groupRoles }), 'busy')).toHaveLength(71)
  })

  test('a role ends with the membership, or at once with its rule', async () => {
    const [user, other] = [await slapd.addUser('hal'), `uid=max,${people}`]
    const [editors, clerks] = [
      await slapd.addGroup('editors', [user, other]),
      await slapd.addGroup('clerks', user),
    ]
    const groupRoles = [
      { group: editors, grants: ['Editor'] },
      { group: clerks, grants: ['Clerk'] },
    ]
    const server = await startWith({ ...slapd.provider, groupRoles })
    const first = await passwordGrant(server, 'hal')

    await slapd.removeValues(editors, { member: user })
    server.clock.advance(recheckInterval)
    const second = await renew(server, first)
    expect(claimsIn(second).role).toBe('Clerk')
    await server.restart({ providers: [slapd.provider] })
    expect(claimsIn(await renew(server, second))).not.toHaveProperty('role')
  })
})

describe('clients', () => {
  const clientWith = (changes) => ({
    clients: [
      { ...web, ...changes },
      { ...native, ...changes },
    ],
  })

  test('identityProviderRestrictions can leave a directory out', async () => {
    const server = await startWith(slapd.provider, clientWith({ identityProviderRestrictions: ['google'] }))
    expect(await signIn(server, 'ida')).toMatchObject({ error: 'login_required' })
    await expect(passwordGrant(server, 'ida')).rejects.toMatchObject(wrongPassword)
    expect(await signIn(server, 'ada')).toHaveProperty('code')
  })

  test('without enableLocalLogin, the password form is for the directory alone', async () => {
    const server = await startWith(slapd.provider, {
      ...clientWith({ enableLocalLogin: false }),
      accounts: { registration: 'open', emailCode: true },
    })
    const { text } = await userAgent(server).open(authorizeRequest(server).url)
    expect(text).not.toMatch(/href="[^"]*(forgot|register|code)/i)
    expect(await signIn(server, 'ida')).toHaveProperty('code')
    expect(await signIn(server, 'ada')).toMatchObject({ error: 'login_required' })

    await server.restart(clientWith({ enableLocalLogin: false, identityProviderRestrictions: ['google'] }))
    expect((await userAgent(server).open(authorizeRequest(server).url)).status).toBe(403)
  })

  test('acr_values=idp:corp asks a local user to sign in again', async () => {
    const server = await startWith(slapd.provider)
    const browser = await signedInBrowser(server, 'ada')
    const tokens = await userTokens(server, 'ida', { acr_values: 'idp:corp' }, browser)
    expect(claimsIn(tokens).idp).toBe('corp')
  })
})

describe('what the directory manages', () => {
  test('the password, the address and the logins cannot be changed here, and no mail signs anybody in', async () => {
    const server = await startMailingServer({
      providers: [
        { ...slapd.provider, trustEmail: true },
        { type: 'github', clientId: 'a', clientSecret: 'b' },
      ],
      accounts: { emailCode: true },
    })
    const browser = await signedInBrowser(server, 'ida')
    const local = await signedInBrowser(server, 'ada')
    const linksOf = async (each) => (await each.open('/account')).text.match(/(?<=href=")\/account\/[^"]+/g)
    const own = await linksOf(browser)
    const withheld = (await linksOf(local)).filter((path) => !own.includes(path))
    expect(withheld).toHaveLength(4)
    for (const path of withheld.filter((path) => path !== '/account/email'))
      expect(pathOf(await browser.open(path))).toBe('/account')
    expect(
      (await (await browser.open('/account/email')).submit({ email: 'new@example.com' })).text,
    ).toContain('managed by another system')

    await askForReset(server, 'ida@corp.example')
    const login = await userAgent(server).open('/account/login')
    const codeForm = await userAgent(server).open(/href="([^"]*code[^"]*)"/.exec(login.text)[1])
    expect((await codeForm.submit({ email: 'ida@corp.example' })).status).toBe(200)
    expect(await server.mails()).toEqual([])

    const managed = { faults: [{ code: 'ManagedElsewhere' }] }
    await expect(server.instance.users.setPassword('ida', 'seven herons on a wall')).rejects.toMatchObject(
      managed,
    )
    await expect(server.instance.users.delete('ida')).rejects.toMatchObject(managed)
  })

  test('a second factor is asked for after the password', async () => {
    const server = await startWith(slapd.provider)
    const { key } = await userWithApp(server, 'ida')
    const { page, request } = await signIn(server, 'ida')
    const { id } = await claimsFrom(server, request, await page.submit({ code: nextCode(server, key) }))
    expect(id).toMatchObject({ idp: 'corp', amr: ['pwd', 'otp', 'mfa'] })
    await expect(passwordGrant(server, 'ida')).rejects.toMatchObject(wrongPassword)
  })

  test('a passkey signs in as the directory, and not a moment after the user is disabled there', async () => {
    const dn = await slapd.addUser('pia')
    const server = await startOnLocalhost({ providers: [slapd.provider] })
    const passkey = softPasskey(server)
    const form = await (await openAs(server, 'pia')).browser.open('/account/factors/passkey')
    await submitPasskey(form, passkey.create(form), { name: 'Laptop' })

    const request = authorizeRequest(server)
    const login = await userAgent(server).open(request.url)
    expect((await claimsFrom(server, request, await submitPasskey(login, passkey.get(login)))).id.idp).toBe(
      'corp',
    )

    await slapd.replace(dn, { shadowExpire: '1' })
    const again = await userAgent(server).open(request.url)
    expect((await submitPasskey(again, passkey.get(again))).status).toBe(400)
    expect(server.lastReason()).toBe('user deleted or disabled')
  })

  test('an admin can name a user who has never signed in, but a search creates nobody', async () => {
    const server = await startWith(slapd.provider, {
      ...adminConfig,
      clients: [...adminConfig.clients, native],
    })
    const api = await serviceApi(server)
    expect((await api('GET /users?search=max')).body.items).toEqual([])

    const { id } = await server.instance.users.disable('max')
    await expect(passwordGrant(server, 'max')).rejects.toMatchObject(wrongPassword)
    expect((await api('GET /users?search=max')).body.items).toMatchObject([{ id }])
    expect((await api(`GET /users/${id}`)).body).toMatchObject({ directory: 'corp', disabled: true })
  })
})
