import { describe, expect, test } from 'vitest'
import { bank as bankExample } from '../../build/examples/bank/index.js'
import { shop as shopExample } from '../../build/examples/shop/index.js'
import { spa } from '../../build/examples/spa/index.js'
import { tv as tvExample } from '../../build/examples/tv/index.js'
import { newPage } from '../support/browser.js'
import { addLatency, clickTwice } from '../support/impatience.js'
import { watchUsability } from '../support/page-checks.js'
import { sharedExample } from './shared-example.js'

/** The second click comes on the next page, during the first request, or during its redirect. */
const hands = [
  { latency: 0, gap: 250 },
  { latency: 200, gap: 100 },
  { latency: 200, gap: 300 },
]

const button = (page, name) => page.getByRole('button', { name, exact: true })

async function secondTab(page, url) {
  const tab = await page.context().newPage()
  await tab.goto(url)
  return tab
}

describe('the bank', () => {
  const bank = sharedExample(bankExample)

  test.each(hands)('double clicks sign in, send one transfer and settle it: %o', async ({ latency, gap }) => {
    const [cleo, eve] = [await newPage(), await bank.pageOf('eve')]
    await cleo.goto(`${bank.url}/transfers/new`)
    await Promise.all([addLatency(cleo, latency), addLatency(eve, latency)])
    await cleo.locator('[name=username]').fill('cleo')
    await cleo.locator('[name=password]').fill(bank.passwordOf('cleo'))
    await clickTwice(button(cleo, 'Sign in'), gap)

    const payee = `Mill ${latency} ${gap}.`
    await cleo.getByLabel('To', { exact: true }).fill(payee)
    await cleo.getByLabel('Amount in euros').fill('12,50')
    await clickTwice(button(cleo, 'Send'), gap)
    await cleo.getByRole('heading', { name: '€12.50' }).waitFor()
    await cleo.reload()
    expect(await cleo.locator('.tag').textContent()).toBe('pending')

    await eve.goto(cleo.url())
    await clickTwice(button(eve, 'Settle transfer'), gap)
    await eve.getByText('settled', { exact: true }).waitFor()
    expect(await eve.getByRole('alert').count()).toBe(0)

    await cleo.goBack()
    const list = await secondTab(cleo, `${bank.url}/transfers`)
    expect(await list.getByRole('link', { name: payee }).count()).toBe(1)
  })
})

describe('the shop', () => {
  const shop = sharedExample(shopExample)

  test.each(hands)('double clicks allow the shop and place one order: %o', async ({ latency, gap }) => {
    const page = await shop.pageOf('bo')
    const orders = page.getByText('for Bo Lindqvist')
    const before = await orders.count()
    await page.goto(`${shop.url}/auth/login?prompt=consent&returnUrl=/?back`)
    await addLatency(page, latency)
    await clickTwice(button(page, 'Allow'), gap)
    // `waitForURL` would fail when the second click cancels the first one's navigation.
    await page.getByRole('heading', { name: 'Hello, Bo' }).waitFor()
    expect(page.url()).toBe(`${shop.url}/?back`)

    await clickTwice(button(page, 'Order Door bell'), gap)
    await orders.nth(before).waitFor()
    await page.reload()
    expect(await orders.count()).toBe(before + 1)

    await button(page, 'Order Door bell').click()
    await orders.nth(before + 1).waitFor()
  })

  test('a scope that the user withheld makes the API refuse, which leads back to the consent page', async () => {
    const page = await shop.pageOf('ada')
    await page.getByRole('link', { name: 'Choose what the shop may do' }).click()
    await page.getByLabel('See and place your orders').uncheck()
    await button(page, 'Allow').click()
    await page.getByRole('heading', { name: 'The shop may not do that for you' }).waitFor()
    expect((await page.reload()).status()).toBe(403)
    await watchUsability(page)()

    await page.getByRole('link', { name: 'Choose what the shop may do' }).click()
    await page.getByLabel('See and place your orders').check()
    await button(page, 'Allow').click()
    await page.getByRole('heading', { name: 'Hello, Ada Marsh' }).waitFor()
  })
})

describe('the board', () => {
  const board = sharedExample(spa)

  test.each(hands)('double clicks pin one note and remove one: %o', async ({ latency, gap }) => {
    const page = await board.pageOf('finn')
    await addLatency(page, latency)
    const [older, newer] = [`Older ${gap}`, `Newer ${gap}`]
    for (const text of [older, newer]) {
      await page.getByLabel('New note').fill(text)
      await clickTwice(button(page, 'Pin it'), gap)
      await page.getByText(text).waitFor()
    }
    await clickTwice(button(page, `Remove ${newer}`), gap)
    await page.getByText(newer).waitFor({ state: 'detached' })

    await page.reload()
    await page.getByText('live', { exact: true }).waitFor()
    await page.getByText(older).waitFor()
    expect([await page.getByText(older).count(), await page.getByText(newer).count()]).toEqual([1, 0])
  })

  test('typed text outlives a save, a failed save, and a change of user in another tab', async () => {
    const page = await board.pageOf('finn')
    const field = page.getByLabel('New note')
    async function typeDuringSave(saved, typed, outcome) {
      const held = new Promise((resolve) => page.route('**/api/notes', resolve, { times: 1 }))
      await field.fill(saved)
      await field.press('Enter')
      await page.keyboard.type(typed)
      await (await held)[outcome]()
    }
    await page.getByText('live', { exact: true }).waitFor()
    await page.waitForLoadState('networkidle')
    await typeDuringSave('First', 'Second', 'continue')
    await page.getByText('First').waitFor()
    expect(await field.inputValue()).toBe('Second')
    await page.waitForLoadState('networkidle')
    await typeDuringSave('Lost', 'and found', 'abort')
    await page.getByText('The board is not answering').waitFor()
    expect(await field.inputValue()).toBe('Lost and found')

    const other = await secondTab(page, board.url)
    await button(other, 'Sign out').click()
    await page.getByRole('heading', { name: 'You are signed out' }).waitFor()
    expect(await page.getByRole('status').textContent()).toBe('signed out')
    expect(await page.getByRole('listitem').or(button(page, 'Sign out')).count()).toBe(0)
    await watchUsability(page)()

    await other.goto(`${board.url}/auth/login?prompt=login`)
    await board.signIn(other, 'gita')
    await page.getByRole('heading', { name: 'Hello, Gita Rao' }).waitFor()
    expect(await field.inputValue()).toBe('Lost and found')
  })
})

describe('the television', () => {
  const tv = sharedExample(tvExample)

  test('shows one code, and greets whoever allows it', async () => {
    const page = await newPage()
    await page.goto(tv.url)
    await watchUsability(page)()
    await clickTwice(button(page, 'Show a code'), 250)
    const code = await page.locator('.user-code').textContent()

    const phone = await secondTab(page, await page.locator('main a').getAttribute('href'))
    await phone.locator('[name=username]').fill('hana')
    await phone.locator('[name=password]').fill(tv.passwordOf('hana'))
    await button(phone, 'Sign in').click()
    await button(phone, 'Allow').waitFor()
    expect(await phone.locator('main').textContent()).toContain(code)
    await clickTwice(button(phone, 'Allow'), 250)
    await page.getByRole('heading', { name: 'Hello, Hana Novak' }).waitFor()
    await watchUsability(page)()
  })
})
