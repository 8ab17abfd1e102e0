import { once } from 'node:events'
import { mkdirSync, readdirSync, readFileSync, statSync } from 'node:fs'
import { join } from 'node:path'
import { createServer } from 'postern'
import { expect, onTestFinished, test } from 'vitest'
import { WebSocket } from 'ws'
import { folderWith } from '../support/cli.js'
import { ownConnection, userAgent } from '../support/user-agent.js'
import { freePorts, hold, isFree, launchDemo, startDemo } from './demo.js'
import { signInTo } from './web-app.js'

const keysOf = async ({ authority }) =>
  (await fetch(`${authority}/.well-known/openid-configuration/jwks`, { headers: ownConnection })).json()

const signIn = (demo, username, app = demo.shop) =>
  signInTo(app, demo.authority, username, demo.passwordOf(username))

const post = (browser, path, origin, fields = {}) =>
  browser.open(path, { method: 'POST', headers: { origin }, body: new URLSearchParams(fields) })

async function callBackend(browser, path, body) {
  const headers = { 'x-csrf': '1', 'content-type': 'application/json' }
  const answer = await browser.open(path, {
    method: body ? 'POST' : 'GET',
    headers,
    body: JSON.stringify(body),
  })
  return JSON.parse(answer.text)
}

test('the demo shows calls allowed and refused by every scheme, and keeps logs and secrets to their files', async () => {
  const demo = await startDemo()
  expect((await fetch(`${demo.products}/products`)).status).toBe(401)
  expect((await fetch(`${demo.orders}/orders`)).status).toBe(401)

  const { stdout, stderr } = await demo.stop()
  expect(stdout).toMatch(/GET +\/products\/1 +allowed +200 .*Storm lantern/)
  expect(stdout).toMatch(/DELETE \/products\/1 +refused +403 .*insufficient_scope.*products\.write/)
  expect(stdout).toMatch(/refused +401 +\d+ ms after the token was revoked/)
  expect(stdout).toContain(
    'apiKey 200, serviceJwt 200, signature 200, sharedSecret 200, clientCertificate 200',
  )
  expect(stdout + stderr).not.toContain('"level"')
  expect(stderr).not.toContain('postern:')

  const log = readFileSync(join(demo.data, 'server.log'), 'utf8')
  expect(log).toContain('"msg":"listening"')
  const clientSecret = readFileSync(join(demo.data, 'secrets/orders-client'), 'utf8')
  expect(stdout + log).not.toContain(clientSecret)

  const files = readdirSync(demo.data, { recursive: true })
  expect(files).toEqual(expect.arrayContaining(['postern.db', 'bank.db', 'notes.db']))
  expect(files.filter((file) => statSync(join(demo.data, file)).mode & 0o077)).toEqual([])
})

test('Ctrl-C stops everything, and a second start keeps the passwords, keys and records', async () => {
  const first = await startDemo()
  const keys = await keysOf(first)
  await post(await signIn(first, 'cleo', first.bank), '/transfers', first.bank, {
    payee: 'Mill',
    amount: '5',
  })
  const finn = await signIn(first, 'finn', first.spa)
  await callBackend(finn, '/api/notes', { text: 'Still here' })
  const { ticket } = await callBackend(finn, '/auth/ticket', {})
  await once(new WebSocket(`${first.spa}/live?ticket=${ticket}`), 'open')

  expect(await first.stop('SIGINT')).toMatchObject({ code: 0 })
  expect(await Promise.all(first.ports.map(isFree))).not.toContain(false)

  const second = await startDemo(first)
  expect(second.passwordOf('ada')).toBe(first.passwordOf('ada'))
  expect(second.output.stdout).toContain('clientCertificate 200')
  expect(await keysOf(second)).toEqual(keys)
  expect((await signIn(second, 'ada')).home.text).toContain('Hello, Ada Marsh')
  const transfers = await (await signIn(second, 'cleo', second.bank)).open('/transfers')
  expect(transfers.text.match(/Mill|City Water/g)).toEqual(['Mill', 'City Water'])
  const notes = await callBackend(await signIn(second, 'finn', second.spa), '/api/notes')
  expect(notes).toMatchObject([{ text: 'Still here' }])

  const elsewhere = await startDemo()
  expect(elsewhere.passwordOf('ada')).not.toBe(first.passwordOf('ada'))
})

test.each([0, 6])('a busy port, %i above the first, is named, and the demo ends', async (offset) => {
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

async function openConsole(demo, username) {
  const form = await userAgent({ url: demo.authority }).open(demo.console)
  return form.submit({ username, password: demo.passwordOf(username) })
}

test('the printed admin gets into the console, also with data from before the demo had an admin', async () => {
  const data = folderWith()
  mkdirSync(join(data, 'secrets'))
  const earlier = await createServer({
    issuer: 'http://127.0.0.1:5001',
    database: join(data, 'postern.db'),
    log: { level: 'error' },
    users: [{ id: 'user-ada', username: 'ada' }],
  })
  await earlier.close()

  const demo = await startDemo({ data })
  const overview = await openConsole(demo, 'admin')
  expect([overview.status, overview.url.href]).toEqual([200, demo.console])
  expect(overview.text).toContain('Overview')
  expect((await openConsole(demo, 'bo')).status).toBe(403)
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
  expect((await bo.open('/')).text).toContain('None yet.')

  const cookies = [...bo.cookies]
  await post(bo, '/auth/logout', demo.shop)
  for (const [name, value] of cookies) bo.cookies.set(name, value)
  expect((await bo.open('/')).text).not.toContain('Hello')
  expect(await bo.open(bo.callback)).toMatchObject({ status: 400, text: expect.stringContaining('expired') })
})
