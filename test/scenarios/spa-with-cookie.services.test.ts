import { expect, test } from 'vitest'
import { spa } from '../../build/examples/spa/index.js'
import { sharedExample } from '../examples/shared-example.js'
import { confirmSignOut } from '../examples/visitors.js'
import { newPage } from '../support/browser.js'
import { watchUsability } from '../support/page-checks.js'

/** Gita is a moderator, and Finn has no role. */
const board = sharedExample(spa)

const jwt = /eyJ[\w-]+\.eyJ/

/** A call by a script on the page. */
const call = (page, method, path, headers = { 'x-csrf': '1' }) =>
  page.evaluate(
    async ({ path, init }) => {
      const response = await fetch(path, init)
      return { status: response.status, redirected: response.redirected, body: await response.json() }
    },
    { path, init: { method, headers } },
  )

const opens = (page, ticket) =>
  page.evaluate(
    (url) =>
      new Promise((resolve) => {
        Object.assign(new WebSocket(url), { onopen: () => resolve(true), onerror: () => resolve(false) })
      }),
    `${board.url.replace('http', 'ws')}/live?${new URLSearchParams({ ticket })}`,
  )

async function pin(page, text) {
  await page.getByLabel('New note').fill(text)
  await page.getByRole('button', { name: 'Pin it' }).click()
}

const noteOn = (page, text) => page.getByRole('listitem').filter({ hasText: text })

test('the page learns who is signed in and calls its API, holding only an HttpOnly cookie', async () => {
  const page = await newPage()
  const expectUsable = watchUsability(page)
  const received = []
  page.on('response', (response) => {
    const body = response.text().catch(() => 'a redirect')
    received.push(response.url(), response.allHeaders().then(JSON.stringify), body)
  })

  await page.goto(board.url)
  await page.getByRole('link', { name: 'Sign in' }).waitFor()
  expect(await call(page, 'GET', '/auth/me', {})).toMatchObject({ status: 401, redirected: false })
  await expectUsable()

  await page.getByRole('link', { name: 'Sign in' }).click()
  await board.signIn(page, 'finn')
  await page.getByRole('heading', { name: 'Hello, Finn Adeyemi' }).waitFor()
  await pin(page, '<b>Lost:</b> one key')
  await noteOn(page, '<b>Lost:</b> one key').waitFor()
  await pin(page, ' ')
  await page.getByText('Write a note of up to').waitFor()
  await expectUsable()

  const cookies = await page.context().cookies()
  expect(cookies.filter(({ name }) => name.startsWith('postern.web'))).toMatchObject([{ httpOnly: true }])
  // Cookies ignore ports, so on one host the page also sees the identity server's marker for session checks.
  expect(await page.evaluate(() => document.cookie)).toMatch(/^postern\.sid=\w+$/)
  expect(await page.evaluate(() => localStorage.length + sessionStorage.length)).toBe(0)
  const everything = (await Promise.all(received)).join('\n')
  expect(everything).toContain('"subject":"user-finn"')
  expect(everything).not.toMatch(jwt)
})

test('the API is reached only through the backend, and only with the anti-CSRF header', async () => {
  const page = await board.pageOf('finn')
  expect((await call(page, 'GET', '/api/notes')).status).toBe(200)
  expect((await call(page, 'GET', '/api/notes', {})).status).toBe(403)
  expect((await page.request.get(`${board.apis['Notes API']}/notes`)).status()).toBe(401)
})

test("a note reaches other pages by WebSocket, and its button follows the API's policy", async () => {
  const [finn, gita] = [await board.pageOf('finn'), await board.pageOf('gita')]
  for (const page of [finn, gita]) await page.getByText('live', { exact: true }).waitFor()

  await pin(gita, 'House rules')
  await noteOn(finn, 'House rules').waitFor()
  expect(await noteOn(finn, 'House rules').getByRole('button').count()).toBe(0)
  const { body: notes } = await call(finn, 'GET', '/api/notes')
  const { id } = notes.find(({ text }) => text === 'House rules')
  expect((await call(finn, 'DELETE', `/api/notes/${id}`)).status).toBe(403)

  await pin(finn, 'Cheap watches')
  await noteOn(finn, 'Cheap watches').getByRole('button').waitFor()
  await gita.getByRole('button', { name: 'Remove Cheap watches' }).click()
  await noteOn(finn, 'Cheap watches').waitFor({ state: 'detached' })
})

test('a ticket opens one WebSocket, and none after signing out', async () => {
  const page = await board.pageOf('finn')
  const newTicket = async () => (await call(page, 'POST', '/auth/ticket')).body.ticket
  const [ticket, spare] = [await newTicket(), await newTicket()]

  expect(await opens(page, '')).toBe(false)
  expect(await opens(page, ticket)).toBe(true)
  expect(await opens(page, ticket)).toBe(false)

  await page.getByRole('button', { name: 'Sign out' }).click()
  await confirmSignOut(page, board.url)
  await page.getByRole('link', { name: 'Sign in' }).waitFor()
  expect(await opens(page, spare)).toBe(false)
  expect((await call(page, 'GET', '/api/notes')).status).toBe(401)
})
