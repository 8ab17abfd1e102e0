import { readdirSync, readFileSync, statSync } from 'node:fs'
import { join } from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { folderWith } from '../support/cli.js'
import { ownConnection, userAgent } from '../support/user-agent.js'
import { freePorts, hold, isFree, launchDemo, startDemo } from './demo.js'

const keysOf = async ({ authority }) =>
  (await fetch(`${authority}/.well-known/openid-configuration/jwks`, { headers: ownConnection })).json()

/** Gives a browser that is signed in to the shop. */
async function signIn(demo, username) {
  const browser = userAgent({ url: demo.shop })
  const { location } = await browser.open('/auth/login')
  const login = await userAgent({ url: demo.authority }).open(location)
  const answer = await login.submit({ username, password: demo.passwordOf(username) })
  return { ...browser, home: await browser.open(answer.location), callback: answer.location }
}

const post = (browser, path, origin, fields = {}) =>
  browser.open(path, { method: 'POST', headers: { origin }, body: new URLSearchParams(fields) })

test('the demo shows one call allowed and one refused, and keeps logs and secrets to their files', async () => {
  const demo = await startDemo()
  expect((await fetch(`${demo.products}/products`)).status).toBe(401)
  expect((await fetch(`${demo.orders}/orders`)).status).toBe(401)

  const { stdout, stderr } = await demo.stop()
  expect(stdout).toMatch(/GET +\/products\/1 +allowed +200 .*Storm lantern/)
  expect(stdout).toMatch(/DELETE \/products\/1 +refused +403 .*insufficient_scope.*products\.write/)
  expect(stdout + stderr).not.toContain('"level"')

  const log = readFileSync(join(demo.data, 'server.log'), 'utf8')
  expect(log).toContain('"msg":"listening"')
  const clientSecret = readFileSync(join(demo.data, 'secrets/orders-client'), 'utf8')
  expect(stdout + log).not.toContain(clientSecret)

  const files = readdirSync(demo.data, { recursive: true })
  expect(files).toContain('postern.db')
  expect(files.filter((file) => statSync(join(demo.data, file)).mode & 0o077)).toEqual([])
})

test('Ctrl-C stops everything, and a second start keeps the passwords and keys', async () => {
  const first = await startDemo()
  const keys = await keysOf(first)
  await signIn(first, 'ada')
  expect(await first.stop('SIGINT')).toMatchObject({ code: 0 })
  expect(await Promise.all(first.ports.map(isFree))).not.toContain(false)

  const second = await startDemo(first)
  expect(second.passwordOf('ada')).toBe(first.passwordOf('ada'))
  expect(await keysOf(second)).toEqual(keys)
  expect((await signIn(second, 'ada')).home.text).toContain('Hello, Ada Marsh')

  const elsewhere = await startDemo()
  expect(elsewhere.passwordOf('ada')).not.toBe(first.passwordOf('ada'))
})

test.each([0, 3])('a busy port, %i above the first, is named, and the demo ends', async (offset) => {
  const ports = await freePorts()
  onTestFinished(await hold(ports[offset]))
  const { code, stdout, stderr } = await launchDemo(ports[0], folderWith()).ended
  expect({ code, stdout }).toEqual({ code: 1, stdout: '' })
  expect(stderr).toMatch(new RegExp(`^Port ${ports[offset]} is already in use.*DEMO_PORT.*\\n$`))
})

test('a port or a folder that cannot serve gets one line that says so', async () => {
  const [port] = await freePorts()
  const folder = folderWith({ 'postern.db': '' })
  for (const [given, data, message] of [
    ['http', folderWith(), /^DEMO_PORT must be a port number.*\n$/],
    [port, folder, /^.* has a database but not its secrets.*\n$/],
    [port, join(folder, 'postern.db'), /^Cannot write in .*\n$/],
  ]) {
    expect(await launchDemo(given, data).ended).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(message),
    })
  }
})

test('a customer sees their own orders, and a manager sees all', async () => {
  const demo = await startDemo()
  const [ada, bo] = [await signIn(demo, 'ada'), await signIn(demo, 'bo')]
  await post(ada, '/orders', demo.shop, { productId: '1' })
  await post(bo, '/orders', demo.shop, { productId: '2' })

  const ordersOf = async (browser) => (await browser.open('/')).text.match(/(?<=<span>)[^<]+ for [^<]+/g)
  expect(await ordersOf(bo)).toEqual(['Brass padlock for Bo Lindqvist'])
  expect(await ordersOf(ada)).toEqual(['Storm lantern for Ada Marsh', 'Brass padlock for Bo Lindqvist'])
})

test('the shop refuses foreign forms, unknown products, a used callback and an ended session', async () => {
  const demo = await startDemo()
  const bo = await signIn(demo, 'bo')
  expect((await post(bo, '/orders', demo.products, { productId: '1' })).status).toBe(403)
  for (const productId of ['9', '..', '']) {
    expect((await post(bo, '/orders', demo.shop, { productId })).status).toBe(400)
  }
  expect(await bo.open(bo.callback)).toMatchObject({ status: 400, text: expect.stringContaining('expired') })
  expect((await bo.open('/')).text).toContain('None yet.')

  const session = bo.cookies.get('shop.session')
  await post(bo, '/auth/logout', demo.shop)
  bo.cookies.set('shop.session', session)
  expect((await bo.open('/')).text).not.toContain('Hello')
})
