import { decodeJwt } from 'jose'
import { InvalidInput } from 'postern'
import { expect, test } from 'vitest'
import { isLoginPage, refresh, signIn, userinfo, userTokens } from '../../../support/oauth.js'
import { password, standardConfig, startServer, web } from '../../../support/server.js'
import { userAgent } from '../../../support/user-agent.js'
import { app, outcomeOf, passwordTokens } from '../../oauth/requests.js'

async function start(changes = {}) {
  const server = await startServer({ clients: [web, app], users: [standardConfig.users[0]], ...changes })
  return { server, users: server.instance.users }
}

/** Each fault as "field code". */
const refusal = (work) =>
  work.then(
    () => [],
    (error) =>
      error instanceof InvalidInput
        ? error.faults.map(({ field, code }) => `${field} ${code}`)
        : Promise.reject(error),
  )

const claimsIn = ({ access_token }) => decodeJwt(access_token)

test('an added user signs in, and is found by id, name or address without any secret', async () => {
  const { server, users } = await start()
  const cy = await users.add({ username: ' Cy ', email: 'Cy@Example.com', password, roles: ['Editor'] })

  expect(claimsIn(await passwordTokens(server, { username: 'cy' }))).toMatchObject({
    sub: cy.id,
    role: 'Editor',
  })
  for (const name of [cy.id, 'CY', 'cy@example.COM']) expect(await users.find(name)).toEqual(cy)
  expect(cy).toMatchObject({ username: 'Cy', hasPassword: true, emailConfirmed: false })
  expect(JSON.stringify(cy)).not.toContain('argon2')
  expect(await users.find('nobody')).toBeUndefined()
})

test("a name that looks like another user's id does not stand in for them", async () => {
  const { users } = await start()
  await users.add({ username: 'u-ada' })
  expect(await users.grantRole('u-ada', 'Admin')).toMatchObject({ username: 'ada' })
})

test('input that breaks a rule is refused by field, and adds nobody', async () => {
  const { users } = await start()
  for (const [given, expected] of [
    [{ username: 'ADA' }, 'username DuplicateUserName'],
    [{ username: 'Ada@Example.com' }, 'username DuplicateUserName'],
    [{ email: 'ADA@example.com' }, 'email DuplicateEmail'],
    [{ id: 'u-ada' }, 'id DuplicateId'],
    [{ id: 'a\0b' }, 'id InvalidValue'],
    [{ username: 'two words' }, 'username InvalidUserName'],
    [{ username: 'a\0b' }, 'username InvalidUserName'],
    [{ username: undefined }, 'username InvalidValue'],
    [{ email: 'a@example.com, b@example.com' }, 'email InvalidEmail'],
    [{ password: 'zq-7 kx' }, 'password PasswordTooShort'],
    [{ role: ['Admin'] }, 'role InvalidValue'],
    [{ roles: ['Admin '] }, 'role InvalidRoleName'],
    [{ roles: ['Postern.Admin'] }, 'role ReservedName'],
    [{ claims: { Role: 'Admin' } }, 'Role ReservedName'],
    [{ claims: { sub: 'u-ada' } }, 'sub ReservedName'],
    [{ claims: { email_verified: true } }, 'email_verified ReservedName'],
    [{ claims: { level: Number.NaN } }, 'level InvalidValue'],
  ]) {
    expect.soft(await refusal(users.add({ username: 'cy', ...given })), expected).toEqual([expected])
  }
  expect(await users.find('cy')).toBeUndefined()
  expect(await refusal(users.disable('cy'))).toEqual(['user UnknownUser'])
})

test('of two spellings of one address that arrive together, one gets an account', async () => {
  const { users } = await start()
  const outcomes = await Promise.all([
    refusal(users.add({ username: 'mia', email: 'Mia.Stone@Example.com' })),
    refusal(users.add({ username: 'stone', email: 'mia.stone@example.com' })),
  ])
  expect(outcomes.flat()).toEqual(['email DuplicateEmail'])
})

test.each([
  ["sean.o'hara@example.com", "Sean.O'Hara@example.com"],
  ['ana@bücher.example', 'ana@xn--bcher-kva.example'],
  ['ana@xn--bcher-kva.example', 'Ana@BÜCHER.example'],
  ['zoe\u0308@example.com', 'zo\u00eb@example.com'],
])('%s serves as a username, and %s is the same account', async (address, spelling) => {
  const { server, users } = await start({ users: [] })
  const { id } = await users.add({ username: address, email: address, password })
  expect(claimsIn(await passwordTokens(server, { username: spelling })).sub).toBe(id)
  expect(await refusal(users.add({ username: 'other', email: spelling }))).toEqual(['email DuplicateEmail'])
})

test('role and claim changes reach the next token, with what the roles include', async () => {
  const { server, users } = await start({
    roles: [
      { name: 'Chief', includes: ['Editor'], claims: { permission: ['documents.publish'] } },
      { name: 'Editor', includes: ['Reader'], claims: { permission: ['documents.edit'] } },
      { name: 'Reader', includes: ['Editor'] },
    ],
  })
  let tokens = await userTokens(server)
  async function next() {
    tokens = await refresh(server, tokens)
    const { role = [], permission = [] } = claimsIn(tokens)
    return [role, permission].flat().sort()
  }

  await users.grantRole('ada', 'Chief')
  await users.revokeRole('ada', 'Editor')
  expect(await users.find('ada')).toMatchObject({
    roles: ['Chief'],
    effectiveRoles: ['Chief', 'Editor', 'Reader'],
  })
  expect(await next()).toEqual(['Chief', 'Editor', 'Reader', 'documents.edit', 'documents.publish'])

  await users.revokeRole('ada', 'Chief')
  await Promise.all(['a', 'b', 'a'].map((value) => users.addClaim('ada', 'permission', value)))
  expect(await next()).toEqual(['a', 'b'])

  await users.removeClaim('ada', 'permission', 'a')
  expect(await next()).toEqual(['b'])
  await users.removeClaim('ada', 'permission')
  expect(await next()).toEqual([])
})

test('taking away what was never given is refused, so a slip cannot pass for a revocation', async () => {
  const { users } = await start()
  expect(await refusal(users.revokeRole('ada', 'editor'))).toEqual(['role UserNotInRole'])
  expect(await refusal(users.removeClaim('ada', 'name', 'Bo'))).toEqual(['name UnknownClaim'])
  expect(await refusal(users.removeClaim('ada', 'constructor'))).toEqual(['constructor UnknownClaim'])
  expect(await refusal(users.addClaim('ada', 'role', 'postern.admin'))).toEqual(['role ReservedName'])
})

test.each([
  ['setPassword', 'invalid_grant'],
  ['disable', 'invalid_grant'],
  ['delete', 'invalid_grant'],
  ['signOut', 'issued'],
  ['resetFactors', 'issued'],
])('%s ends the session and the tokens, and the old password is then %s', async (action, outcome) => {
  const { server, users } = await start()
  const browser = userAgent(server)
  const tokens = await userTokens(server, 'ada', {}, browser)

  await users[action]('ada', 'another long password')
  expect((await userinfo(server, tokens)).status).toBe(401)
  expect(await outcomeOf(refresh(server, tokens))).toBe('invalid_grant')
  expect(isLoginPage(await browser.open('/account'))).toBe(true)
  expect(await outcomeOf(passwordTokens(server))).toBe(outcome)
})

test('enabling lifts a lockout and a disable, but brings back no token', async () => {
  const { server, users } = await start({ accounts: { lockout: { attempts: 1 } } })
  const tokens = await userTokens(server)
  await outcomeOf(passwordTokens(server, { password: 'wrong' }))
  expect((await users.disable('ada')).lockedUntil).toEqual(new Date(server.clock.now() + 300_000))

  expect(await users.enable('ada')).toMatchObject({ disabled: false, lockedUntil: undefined })
  expect(await signIn(server)).toHaveProperty('code')
  expect(await outcomeOf(refresh(server, tokens))).toBe('invalid_grant')
})

test('a seeded user who is deleted stays deleted, and the list is by name', async () => {
  const { server, users } = await start()
  for (const username of ['Zed', 'bo', 'Cy']) await users.add({ username, roles: ['A', 'B'] })
  await users.delete('ada')
  await server.restart()

  const names = []
  for await (const { username } of server.instance.users.list()) names.push(username)
  expect(names).toEqual(['bo', 'Cy', 'Zed'])
})
