import { decodeJwt } from 'jose'
import { authenticated } from 'postern/policy'
import { expect, test } from 'vitest'
import {
  basic,
  isLoginPage,
  post,
  refresh,
  requestTokens,
  signIn,
  userinfo,
  userTokens,
} from '../support/oauth.js'
import { password, startServer, web } from '../support/server.js'
import { userAgent } from '../support/user-agent.js'

const till = { ...web, clientId: 'till', clientSecrets: ['till-secret'], allowedGrantTypes: ['password'] }

/** A team's table, with numbers for ids, and a server that signs in against it. */
async function startWithStaff(changes = {}) {
  const kim = { id: 7, username: 'kim', email: 'kim@example.com', roles: ['Editor'], claims: { name: 'Kim' } }
  const table = { rows: [kim], isDown: false }
  function find(matches) {
    if (table.isDown) throw new Error('connection refused')
    return table.rows.find(matches)
  }
  const userStore = {
    findByName: async (name) => find((row) => [row.username, row.email].includes(name.toLowerCase())),
    findById: async (id) => find((row) => row.id === Number(id)),
    verifyPassword: async (_user, given) => given === password,
  }
  const server = await startServer({ users: [], clients: [web, till], userStore, ...changes })
  const byPassword = (fields) =>
    requestTokens(server, 'till', { grant_type: 'password', username: 'kim', password, ...fields })
  return { server, table, kim, byPassword, users: server.instance.users }
}

const invalidGrant = { error: 'invalid_grant' }

test('the sign-in page and the password grant check against the table, with no import', async () => {
  const { server, byPassword } = await startWithStaff()
  for (const tokens of [await userTokens(server, ' Kim@example.com '), await byPassword()]) {
    expect(decodeJwt(tokens.access_token)).toMatchObject({
      sub: '7',
      role: 'Editor',
      permission: 'documents.edit',
    })
    expect((await userinfo(server, tokens)).body).toMatchObject({ name: 'Kim' })
  }
  await expect(byPassword({ password: 'wrong' })).rejects.toMatchObject(invalidGrant)
  await expect(byPassword({ username: 'nobody' })).rejects.toMatchObject(invalidGrant)
})

test('wrong passwords lock the account, as they do any other', async () => {
  const { server, byPassword } = await startWithStaff({ accounts: { lockout: { attempts: 1 } } })
  await expect(byPassword({ password: 'wrong' })).rejects.toMatchObject(invalidGrant)
  await expect(byPassword()).rejects.toMatchObject(invalidGrant)
  server.clock.advance(301)
  await expect(byPassword()).resolves.toHaveProperty('access_token')
})

test('a change in the table reaches the next token, but cannot make an admin', async () => {
  const { server, kim, users } = await startWithStaff()
  const browser = userAgent(server)
  const first = await userTokens(server, 'kim', {}, browser)
  Object.assign(kim, { roles: ['Buyer', 'postern.admin'], claims: { role: 'postern.admin' } })
  await users.grantRole('kim', 'Auditor')
  const next = await refresh(server, first)
  expect(decodeJwt(next.access_token).role).toEqual(['Auditor', 'Buyer'])

  kim.disabled = true
  await expect(refresh(server, next)).rejects.toMatchObject(invalidGrant)
  expect(isLoginPage(await browser.open('/account'))).toBe(true)
})

test.each([
  ['disabled in', ({ kim }) => Object.assign(kim, { disabled: true })],
  ['removed from', ({ table }) => table.rows.pop()],
])('the token of a user who is %s the table passes no check of the server', async (_, change) => {
  const staff = await startWithStaff({
    clients: [{ ...till, allowedScopes: ['openid', 'products.read', 'IdentityServerApi'] }],
  })
  const { server, byPassword } = staff
  const tokens = await byPassword()
  const { access_token: token } = tokens
  const request = () => new Request(server.url, { headers: { authorization: `Bearer ${token}` } })
  const verdicts = async () => [
    (await userinfo(server, tokens)).status === 200,
    (await post(server, '/connect/introspect', { token }, basic('products'))).body.active,
    (await server.instance.guard.check(request(), authenticated)).ok,
  ]
  expect(await verdicts()).toEqual([true, true, true])
  change(staff)
  expect(await verdicts()).toEqual([false, false, false])
})

test('while the table is down nobody gets in, and nobody loses a token', async () => {
  const { server, table, byPassword } = await startWithStaff()
  const tokens = await userTokens(server, 'kim')
  table.isDown = true
  await expect(byPassword()).rejects.toMatchObject({ status: 503 })
  await expect(refresh(server, tokens)).rejects.toMatchObject({ status: 503 })
  table.isDown = false
  await expect(refresh(server, tokens)).resolves.toHaveProperty('access_token')
})

test('what the table holds is changed there, and its names cannot be taken here', async () => {
  const { server, table, users } = await startWithStaff()
  const { browser } = await signIn(server, 'kim')
  for (const path of ['/account/password', '/account/delete']) {
    const page = await browser.open(path)
    expect(page.url.pathname).toBe('/account')
    expect(page.text).not.toContain(path)
  }
  await expect(users.setPassword('kim', 'another long password')).rejects.toThrow('another system')
  await expect(users.delete('kim')).rejects.toThrow('another system')
  await expect(users.add({ username: 'KIM' })).rejects.toThrow('This name is taken.')
  expect(await users.find('007')).toBeUndefined()

  table.rows = []
  await users.delete('7')
  expect(await users.find('7')).toBeUndefined()
})
