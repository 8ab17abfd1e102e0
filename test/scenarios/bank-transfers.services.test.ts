import { randomUUID } from 'node:crypto'
import { expect, test } from 'vitest'
import { bank as example } from '../../build/examples/bank/index.js'
import { sharedExample } from '../examples/shared-example.js'
import { confirmSignOut } from '../examples/visitors.js'
import { newPage } from '../support/browser.js'
import { serveOnLoopback } from '../support/loopback-server.js'
import { watchUsability } from '../support/page-checks.js'

/** Cleo is an active customer, Dan a pending one, and Eve a teller who is a customer too. Bo is neither. */
const bank = sharedExample(async (stage) => {
  const started = await example(stage)
  const bo = { username: 'bo', password: stage.secret('bo-password'), roles: ['Customer'] }
  return { ...started, config: { ...started.config, users: [...started.config.users, bo] } }
})

async function fillIn(page, payee, amount) {
  await page.getByLabel('To', { exact: true }).fill(payee)
  await page.getByLabel('Amount in euros').fill(amount)
  await page.getByRole('button', { name: 'Send' }).click()
}

/** Gives the new transfer's URL. */
async function send(page, payee) {
  await page.goto(`${bank.url}/transfers/new`)
  await fillIn(page, payee, '19.99')
  await page.getByRole('heading', { name: '€19.99' }).waitFor()
  return page.url()
}

/** A write with the page's cookie, for which the page has no button. */
const post = (page, url, form = {}) => page.request.post(url, { form, headers: { origin: bank.url } })

const buttonsOf = (page) => page.locator('main button, main .button').allTextContents()
const sendersOn = async (page) => [...new Set(await page.locator('li small').allTextContents())].sort()

async function statusOf(page, url) {
  await page.goto(url)
  return page.locator('.tag').textContent()
}

test('an anonymous visitor is sent to sign in, and then to the page that they wanted', async () => {
  const page = await newPage()
  await page.goto(`${bank.url}/transfers/new?from=mail`)
  expect(page.url()).toContain(`${bank.authority}/account/login`)

  await bank.signIn(page, 'cleo')
  expect(page.url()).toBe(`${bank.url}/transfers/new?from=mail`)
})

test('a pending customer may look but not send, and is told so instead of being sent to sign in', async () => {
  const dan = await bank.pageOf('dan')
  expect(await sendersOn(dan)).toEqual(['From Dan Okafor'])
  expect(await buttonsOf(dan)).toEqual([])

  expect((await dan.goto(`${bank.url}/transfers/new`)).status()).toBe(403)
  expect(await dan.locator('h1').textContent()).toBe('Access denied')
  await watchUsability(dan)()
  expect((await post(dan, `${bank.url}/transfers`, { payee: 'Dan', amount: '1' })).status()).toBe(403)
})

test('the role Customer opens nothing without one of the other two', async () => {
  const bo = await bank.pageOf('bo')
  expect(await bo.locator('main').textContent()).toContain('no account at this bank')
  expect((await bo.goto(`${bank.url}/transfers`)).status()).toBe(403)
})

test("ids are random, and another's id in a URL is answered as an unknown one is", async () => {
  const [cleo, dan] = [await bank.pageOf('cleo'), await bank.pageOf('dan')]
  const url = await send(cleo, 'A private matter')
  expect(url).toMatch(/\/transfers\/[\da-f]{8}-[\da-f]{4}-4[\da-f]{3}-[\da-f]{4}-[\da-f]{12}$/)

  const answerTo = async (address) => [(await dan.goto(address)).status(), await dan.content()]
  const unknown = await answerTo(`${bank.url}/transfers/${randomUUID()}`)
  expect(unknown[0]).toBe(404)
  expect(await answerTo(url)).toEqual(unknown)
  expect(await answerTo(`${bank.url}/transfers/' or ''='`)).toEqual(unknown)
  expect((await post(dan, `${url}/cancel`)).status()).toBe(404)
  expect(await statusOf(cleo, url)).toBe('pending')
})

test('a transfer belongs to whoever is signed in, whatever the form says', async () => {
  const cleo = await bank.pageOf('cleo')
  const fields = { payee: '<b>Mill</b>', amount: '5', customerId: 'user-dan', status: 'settled' }
  const sent = await post(cleo, `${bank.url}/transfers`, fields)

  expect(await statusOf(cleo, sent.url())).toBe('pending')
  expect((await cleo.locator('dd').allTextContents()).slice(0, 2)).toEqual(['Cleo Baptiste', '<b>Mill</b>'])
})

test("a teller sees all and settles others' transfers, and an owner cancels until then", async () => {
  const [cleo, eve] = [await bank.pageOf('cleo'), await bank.pageOf('eve')]
  expect(await sendersOn(cleo)).toEqual(['From Cleo Baptiste'])
  expect(await sendersOn(eve)).toEqual(['From Cleo Baptiste', 'From Dan Okafor', 'From Eve Tanaka'])

  const evesOwn = await send(eve, 'Choir')
  expect(await buttonsOf(eve)).toEqual(['Cancel transfer'])
  expect((await post(eve, `${evesOwn}/settle`)).status()).toBe(403)
  await eve.getByRole('button', { name: 'Cancel transfer' }).click()
  await eve.getByText('cancelled').waitFor()

  await eve.goto(await send(cleo, 'Bakery'))
  expect(await buttonsOf(eve)).toEqual(['Settle transfer'])
  await eve.getByRole('button', { name: 'Settle transfer' }).click()
  await eve.getByText('settled').waitFor()

  // Cleo's page is from before that.
  await cleo.getByRole('button', { name: 'Cancel transfer' }).click()
  await cleo.getByText('This transfer was already settled, so it could not be cancelled.').waitFor()
  expect(await statusOf(cleo, eve.url())).toBe('settled')
  expect(await buttonsOf(cleo)).toEqual([])
})

test('a form on another origin of the same site changes nothing', async () => {
  const cleo = await bank.pageOf('cleo')
  const url = await send(cleo, 'Florist')
  const elsewhere = await serveOnLoopback((_request, response) => {
    response
      .setHeader('content-type', 'text/html')
      .end(`<form method="post" action="${url}/cancel"><button>Win`)
  })

  await cleo.goto(elsewhere)
  const [answer] = await Promise.all([
    cleo.waitForResponse(`${url}/cancel`),
    cleo.getByRole('button').click(),
  ])
  expect(answer.status()).toBe(403)
  expect(await statusOf(await cleo.context().newPage(), url)).toBe('pending')
})

test('a return URL cannot lead off the site, at sign-in or sign-out', async () => {
  const elsewhere = await serveOnLoopback((_request, response) => response.end('elsewhere'))
  const { host } = new URL(elsewhere)
  const page = await bank.pageOf('cleo')
  const open = (path, returnUrl) => page.goto(`${bank.url}${path}?${new URLSearchParams({ returnUrl })}`)

  for (const returnUrl of [elsewhere, `//${host}`, `/\\${host}`, `/\t/${host}`, `${bank.url}@${host}`]) {
    await open('/auth/login', returnUrl)
    expect(page.url()).toBe(`${bank.url}/transfers`)
  }

  await open('/auth/logout', elsewhere)
  await page.getByRole('button', { name: 'Sign out' }).click()
  await confirmSignOut(page, bank.url)
  expect(page.url()).toBe(`${bank.url}/`)

  await open('/auth/logout', `//${host}`)
  expect(page.url()).toBe(`${bank.url}/`)
  await page.goto(`${bank.url}/transfers`)
  expect(page.url()).toContain(`${bank.authority}/account/login`)
})

test('a wrong amount is explained beside its field, on pages that everybody can use', async () => {
  const page = await bank.pageOf('cleo')
  const expectUsable = watchUsability(page)
  await expectUsable()

  await page.getByRole('link', { name: 'New transfer' }).click()
  await fillIn(page, 'Bookshop', '-5')
  await page.getByText('Enter an amount').waitFor()
  expect(await page.getByLabel('To', { exact: true }).inputValue()).toBe('Bookshop')
  await expectUsable()

  await fillIn(page, 'Bookshop', '0.29')
  await page.getByRole('heading', { name: '€0.29' }).waitFor()
  await expectUsable()
})
