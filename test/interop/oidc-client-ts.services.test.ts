import { expect, test } from 'vitest'
import { newContext } from '../support/browser.js'
import { userinfo } from '../support/oauth.js'
import { password, startServer } from '../support/server.js'
import { serveSinglePageApp } from './single-page-app.js'

const eventually = (page, expression) => expect.poll(() => page.evaluate(expression), { timeout: 20_000 })

/** Two apps and a server. The user is signed in to `shop`, which is open in `page`. */
async function start({ settings = {}, hasFrontChannel = false, host = undefined } = {}) {
  const [shop, blog] = [await serveSinglePageApp('shop', host), await serveSinglePageApp('blog')]
  if (hasFrontChannel) blog.client.frontChannelLogoutUri = `${blog.origin}/front-channel`
  const server = await startServer({ clients: [shop.client, blog.client] }, { clock: { now: Date.now } })
  for (const app of [shop, blog]) Object.assign(app.settings, { authority: server.issuer }, settings)
  const context = await newContext()

  async function signIn(app, username = undefined) {
    const page = await context.newPage()
    await page.goto(app.origin)
    await page.evaluate(`void manager.signinRedirect({ prompt: ${username && '"login"'} })`)
    if (username) {
      await page.fill('#username', username)
      await page.fill('#password', password)
      await page.keyboard.press('Enter')
    }
    await page.waitForURL(`${app.origin}/callback?*`)
    return { page, user: await page.evaluate('outcome') }
  }
  return { server, shop, blog, signIn, ...(await signIn(shop, 'ada')) }
}

async function signOut(page, app, options = {}) {
  await page.evaluate(`void manager.signoutRedirect(${JSON.stringify(options)})`)
  await page.waitForURL(`${app.origin}/signed-out*`)
  return page.evaluate('outcome')
}

const renewalError = (page) => page.evaluate('manager.signinSilent().catch(({ error }) => error)')

test('it signs in, and reads userinfo from another origin', async () => {
  const { user } = await start()
  expect(user).toMatchObject({ profile: { sub: 'u-ada', name: 'Ada' }, token_type: 'Bearer' })
})

test.each([
  ['a frame', 'openid products.read', true],
  ['a refresh token', 'openid products.read offline_access', false],
])('it renews silently by %s', async (_, scope, authorizes) => {
  const { server, page, user } = await start({ settings: { scope } })
  server.logs.length = 0
  const renewed = await page.evaluate('manager.signinSilent()')
  expect(renewed.access_token).not.toBe(user.access_token)
  expect((await userinfo(server, renewed)).body.sub).toBe('u-ada')
  expect(server.logs.some(({ path }) => path === '/connect/authorize')).toBe(authorizes)
})

test.each(['127.0.0.1', 'localhost'])('on %s it signs out, and gets its state back', async (host) => {
  const { server, shop, page, user } = await start({ host })
  expect(await signOut(page, shop, { state: 'the basket' })).toMatchObject({ userState: 'the basket' })
  expect((await userinfo(server, user)).status).toBe(401)
  expect(await renewalError(page)).toBe('login_required')
})

test('it revokes its refresh token as it signs out', async () => {
  const settings = { scope: 'openid offline_access', revokeTokensOnSignout: true }
  const { shop, page, user } = await start({ settings })
  await signOut(page, shop)
  await page.evaluate(`manager.storeUser(new oidc.User(${JSON.stringify(user)}))`)
  expect(await renewalError(page)).toBe('invalid_grant')
})

test('session monitoring stays quiet until another app signs out', async () => {
  const { blog, page, signIn } = await start({ settings: { monitorSession: true } })
  const other = await signIn(blog)
  await eventually(page, 'answers.length').toBeGreaterThan(1)
  expect(await page.evaluate('[...new Set(answers), ...events]')).toEqual(['unchanged'])
  await signOut(other.page, blog)
  await eventually(page, 'events').toEqual(['signed out'])
})

test('session monitoring notices another user', async () => {
  const { blog, page, signIn } = await start({ settings: { monitorSession: true } })
  await eventually(page, 'answers').toContain('unchanged')
  await signIn(blog, 'bo')
  await eventually(page, 'events').toEqual(['signed out'])
})

test.each([
  ['a redirect', (page, shop) => signOut(page, shop)],
  [
    'a hidden frame',
    (page) => page.evaluate('manager.signoutSilent({ id_token_hint: user.id_token, state: {} })'),
  ],
])("signing out by %s runs the other app's front-channel page", async (_, leave) => {
  const { server, shop, blog, page, user, signIn } = await start({ hasFrontChannel: true })
  const other = await signIn(blog)
  await page.evaluate(`window.user = ${JSON.stringify(user)}`)
  await leave(page, shop)
  await eventually(other.page, 'localStorage.getItem("told")').toBe(
    `?${new URLSearchParams({ sid: user.profile.sid, iss: server.issuer })}`,
  )
})
