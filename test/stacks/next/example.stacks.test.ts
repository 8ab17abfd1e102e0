/** Installs examples/saas from the packed tarballs, and uses it in Chromium. */
import { existsSync, readdirSync, readFileSync } from 'node:fs'
import { request as forward } from 'node:http'
import { join } from 'node:path'
import { afterAll, beforeAll, expect, test, vi } from 'vitest'
import { newContext } from '../../support/browser.js'
import { start } from '../../support/cli.js'
import { serveOnLoopback } from '../../support/loopback-server.js'
import { parseMail } from '../../support/mail.js'
import { expectSoundPage, watchUsability } from '../../support/page-checks.js'
import { freePort } from '../../support/ports.js'
import { createPostgresDatabase, startPostgres } from '../../support/postgres.js'
import { installExample, nextEnv, run, startNext } from './workspace.js'

vi.setConfig({ testTimeout: 180_000, hookTimeout: 600_000 })

const folder = await installExample()
const postgres = await startPostgres()
afterAll(() => postgres.stop())
beforeAll(() => run(folder, 'npm', 'run', 'build'))

async function startDemo(args, more) {
  const [WEB_PORT, API_PORT, IDENTITY_PORT] = [await freePort(), await freePort(), await freePort()]
  const env = {
    ...{ WEB_PORT, API_PORT, IDENTITY_PORT, CLIENT_SECRET: 'a secret of the web app' },
    DATABASE_URL: await createPostgresDatabase(postgres.url),
    ...more,
  }
  const demo = start('npm', args, { cwd: folder, env: { ...nextEnv, ...env }, withChildren: true })
  await Promise.all(['The password is', 'The API listens', 'Ready in'].map(demo.printed))
  const [, url, password] = /Open (\S+) .* The password is (\S+)/.exec(demo.output.stdout)
  const urls = { AUTHORITY: `http://127.0.0.1:${IDENTITY_PORT}`, API_URL: `http://127.0.0.1:${API_PORT}` }
  const errors = []

  const [, outbox] = /Mail is written to (.+)/.exec(demo.output.stdout)

  async function open(path) {
    const context = await newContext({ baseURL: url })
    context.on('weberror', (failure) => errors.push(failure.error().message))
    const page = await context.newPage()
    await page.goto(path)
    return page
  }

  const mailTo = (address) =>
    vi.waitUntil(
      () =>
        (existsSync(outbox) ? readdirSync(outbox) : [])
          .map((name) => parseMail(readFileSync(join(outbox, name), 'utf8')))
          .find((mail) => mail.header('to') === address),
      { timeout: 30_000 },
    )

  async function signIn(username, path = '/auth/login') {
    const page = await open(path)
    await page.locator('[name=username]').fill(username)
    await page.locator('[name=password]').fill(password)
    await page.keyboard.press('Enter')
    await button(page, 'Sign out').waitFor()
    return page
  }
  return { env: { ...env, ...urls }, open, signIn, mailTo, errors }
}

/** Two instances of the web app, behind a balancer that sends each request to the other one. */
async function startTwoInstances() {
  const ports = []
  let requests = 0
  const BASE_URL = await serveOnLoopback((request, response) => {
    const { method, url: path, headers } = request
    const sent = forward(
      { host: '127.0.0.1', port: ports[requests++ % 2], method, path, headers },
      (answer) => answer.pipe(response.writeHead(answer.statusCode, answer.rawHeaders)),
    )
    request.pipe(sent.on('error', () => response.destroy()))
  })
  const demo = await startDemo(['start'], { BASE_URL })
  const second = await startNext(folder, 'web', 'start', demo.env)
  ports.push(demo.env.WEB_PORT, new URL(second.url).port)
  return demo
}

const button = (page, name) => page.getByRole('button', { name, exact: true })
const link = (page, name) => page.getByRole('link', { name })
const heading = (page, name) => page.getByRole('heading', { name }).waitFor()
const rowsOf = async (page) =>
  (await page.locator('li').allInnerTexts()).map((row) => row.replace(/\s+/g, ' '))
const shows = (page, rows) => expect.poll(() => rowsOf(page), { timeout: 30_000 }).toEqual(rows)

/** React marks each element that it has taken over. Before that, a form is posted as it is without scripts. */
const hydrated = (page) =>
  page.waitForFunction(() =>
    [...document.forms].every((form) => Object.keys(form).some((key) => key.startsWith('__react'))),
  )

test('members see their own projects, and approve up to their own limits', async () => {
  const { signIn, errors, env } = await startTwoInstances()
  const bo = await signIn('bo')
  await shows(bo, ['Harbour bridge'])
  expect(await link(bo, 'New project').count()).toBe(0)
  await link(bo, 'Harbour bridge').click()
  await shows(bo, ['Paint €500 Approve', 'Steel cables €8,400 Waiting', 'Crane hire €26,000 Waiting'])

  // The API refuses what the page does not offer.
  await bo
    .locator('[name=invoice]')
    .first()
    .evaluate((input) => input.setAttribute('value', '2'))
  await button(bo, 'Approve').click()
  await bo.getByText('This invoice is above your limit.').waitFor()
  const statusOf = async (path) => (await bo.goto(path)).status()
  expect([
    await statusOf('/orgs/acme/projects/2'),
    await statusOf('/orgs/acme/projects/x'),
    await statusOf('/orgs/acme/projects/new'),
  ]).toEqual([404, 404, 403])
  expect((await fetch(`${env.API_URL}/projects`)).status).toBe(401)

  const ada = await signIn('ada', '/orgs/acme/projects/1')
  await shows(ada, ['Paint €500 Approve', 'Steel cables €8,400 Approve', 'Crane hire €26,000 Waiting'])
  await button(ada, 'Approve').last().dblclick()
  await shows(ada, [
    'Paint €500 Approve',
    'Steel cables €8,400 Approved by Ada',
    'Crane hire €26,000 Waiting',
  ])
  await ada.goto('/orgs/acme/projects/2')
  await shows(ada, ['Lens polish €120 Waiting'])
  expect(errors).toEqual([])
})

test('a double click, a reload and Back do nothing twice, and a mistake keeps what was typed', async () => {
  const { signIn, errors } = await startTwoInstances()
  const page = await signIn('ada', '/orgs/acme')
  await link(page, 'New project').click()
  await page.getByLabel('Name').fill('Ferry')
  await button(page, 'Create').dblclick()
  await heading(page, 'Ferry')

  await page.getByLabel('Title').fill('Rope')
  await page.getByLabel('Amount').fill('a lot')
  await button(page, 'Add').click()
  await page.getByText('an amount in whole euros').waitFor()
  expect(await page.getByLabel('Title').inputValue()).toBe('Rope')
  await page.getByLabel('Amount').fill('90')
  await button(page, 'Add').dblclick()
  await shows(page, ['Rope €90 Approve'])
  await page.reload()
  await shows(page, ['Rope €90 Approve'])

  await page.goBack()
  await heading(page, 'New project')
  await link(page, 'Ledger').click()
  await shows(page, ['Harbour bridge', 'Lighthouse', 'Ferry'])
  expect(errors).toEqual([])
})

test('after a sign-out in one tab, Back shows nothing, and a form in the other leads to sign-in', async () => {
  const { signIn, errors } = await startTwoInstances()
  const one = await signIn('ada', '/orgs/acme/projects/1')
  const other = await one.context().newPage()
  await other.goto('/orgs/acme/projects/1')
  await hydrated(other)

  await button(one, 'Sign out').click()
  await one.waitForURL(/\/account\/logout/)
  await button(one, 'Sign out').click()
  await link(one, 'Sign in').waitFor()
  await button(other, 'Sign out').waitFor({ state: 'detached' })
  await button(other, 'Approve').first().click()
  await other.locator('[name=password]').waitFor()

  await one.evaluate(() => history.go(-2))
  await one.locator('[name=password]').waitFor()
  expect(errors).toEqual([])
})

async function choose(page, name) {
  await page.locator('summary').click()
  await link(page, name).click()
}

async function addProject(page, name) {
  await hydrated(page)
  await page.getByLabel('Name').fill(name)
  await button(page, 'Create').click()
}

async function register(page, name, email) {
  if (email) await page.getByLabel('Email').fill(email)
  await page.getByLabel('Your name').fill(name)
  await page.locator('[name=password]').fill('a lantern by the gate')
  await button(page, 'Create account').click()
}

test('customers keep apart, from registering and inviting to a lowered role and a removal', async () => {
  const { open, signIn, mailTo, errors } = await startTwoInstances()
  const acme = await signIn('ada', '/orgs/acme')
  const globex = await acme.context().newPage()
  await link(acme, 'New project').click()
  await globex.goto('/orgs/acme')
  await choose(globex, 'Globex')
  await shows(globex, ['Cable car'])

  // Globex was opened last, and the form in the first tab still acts on Acme.
  await addProject(acme, 'Ferry')
  await heading(acme, 'Ferry')
  await link(acme, 'Ledger').click()
  await shows(acme, ['Harbour bridge', 'Lighthouse', 'Ferry'])
  expect((await globex.goto('/orgs/globex/projects/1')).status()).toBe(404)
  await link(globex, 'Your projects').click()
  await button(globex, 'Globex').click()
  await shows(globex, ['Cable car'])

  await acme.locator('summary').click()
  await watchUsability(acme)()
  await link(acme, 'Invitations').click()
  await acme.getByLabel('Email address').fill('dee@example.com')
  await acme.getByLabel('Auditor').check()
  await button(acme, 'Send invitation').click()
  const dee = await open((await mailTo('dee@example.com')).link)
  await register(dee, 'Dee')
  await shows(dee, ['Harbour bridge', 'Lighthouse', 'Ferry'])
  expect(await link(dee, 'New project').count()).toBe(0)

  const cy = await signIn('cy')
  await choose(cy, 'Members')
  await link(cy, 'Ada').click()
  await link(globex, 'New project').click()
  await heading(globex, 'New project')
  await cy.getByLabel('Manager').uncheck()
  await button(cy, 'Save roles').click()
  const statusInGlobex = async () => (await globex.request.get('/auth/me?organization=globex')).status()
  await expect.poll(statusInGlobex, { timeout: 10_000 }).toBe(401)
  await addProject(globex, 'Too late')
  await heading(globex, 'Access denied')
  await globex.goto('/orgs/globex')
  await globex.getByText('You have no projects').waitFor()

  await cy.goto('/orgs/globex')
  await shows(cy, ['Cable car'])
  await choose(cy, 'Members')
  await link(cy, 'Ada').click()
  await link(cy, 'Remove this member').click()
  await button(cy, 'Remove member').click()
  await expect.poll(statusInGlobex, { timeout: 10_000 }).toBe(401)
  await hydrated(globex)
  await globex.evaluate(() => dispatchEvent(new Event('focus')))
  await expectSoundPage(globex, 'You cannot open this organization')
  expect((await acme.request.get('/auth/me?organization=acme')).status()).toBe(200)
  await link(globex, 'Continue without it').click()
  await shows(globex, ['Harbour bridge', 'Lighthouse', 'Ferry'])

  const eve = await open('/')
  await expectSoundPage(eve)
  await link(eve, 'Register your company').click()
  await register(eve, 'Eve', 'eve@example.com')
  await eve.goto((await mailTo('eve@example.com')).link)
  await button(eve, 'Confirm').click()
  await eve
    .getByLabel('Name of the organization')
    .fill('<b>Initech</b> Bridges, Tunnels & Lighthouses International')
  await button(eve, 'Create and continue').click()
  await eve.getByText('You have no projects').waitFor()
  expect(await eve.locator('summary').innerText()).toContain('<b>Initech</b>')
  await link(eve, 'New project').click()
  await addProject(eve, 'Stapler')
  await heading(eve, 'Stapler')
  expect((await eve.goto('/orgs/acme/projects/1')).status()).toBe(403)
  expect(errors).toEqual([])
})

test('npm run dev serves it too', async () => {
  const { signIn, errors } = await startDemo(['run', 'dev'])
  const page = await signIn('bo', '/orgs/acme/projects/1')
  await hydrated(page)
  await button(page, 'Approve').click()
  await page.getByText('Approved by Bo').waitFor()
  expect(errors).toEqual([])
})
