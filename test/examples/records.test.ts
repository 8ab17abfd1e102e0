import { describe, expect, test } from 'vitest'
import { bank as bankExample } from '../../build/examples/bank/index.js'
import { readForm } from '../../build/examples/bank/transfer-form.js'
import { shop as shopExample } from '../../build/examples/shop/index.js'
import { sharedExample } from './shared-example.js'
import { signInTo } from './web-app.js'

const signIn = (app, username) => signInTo(app.url, app.authority, username, app.passwordOf(username))

describe('the bank', () => {
  const bank = sharedExample(bankExample)

  test('reads an amount with a point or a comma, and refuses one that can be read in two ways', () => {
    const centsOf = (amounts) => amounts.map((amount) => readForm({ amount }).cents)
    expect(centsOf(['12,50', '12.5', '0,29', '12'])).toEqual([1250, 1250, 29, 1200])
    expect(centsOf(['1.234,50', '1,234.50', '1 234,5'])).toEqual(Array(3).fill(123_450))
    expect(centsOf(['1,250', '1.250', '1,250,00', '12,', '-1', '1e3', '1000000', ''])).toEqual(
      Array(8).fill(0),
    )
  })

  test('lists every transfer once, page by page, while new ones arrive', async () => {
    const cleo = await signIn(bank, 'cleo')
    const send = (payee) =>
      cleo.open('/transfers', { method: 'POST', body: new URLSearchParams({ payee, amount: '1' }) })
    const payees = Array.from({ length: 101 }, (_, index) => `Payee ${index}`)
    for (const payee of payees) await send(payee)

    const first = await cleo.open('/transfers')
    await send('Payee 999')
    const olderUrl = /href="(\/transfers\?before=[^"]+)"/.exec(first.text)[1]
    const second = await cleo.open(olderUrl)
    expect((first.text + second.text).match(/Payee \d+|City Water|Rowing club/g)).toEqual([
      ...payees.reverse(),
      'City Water',
    ])
    expect(second.text).not.toContain('?before=')
    expect((await (await signIn(bank, 'dan')).open(olderUrl)).text).not.toContain('Payee')
  })
})

describe('the shop', () => {
  let intercept = (_request, _response, pass) => pass()
  const shop = sharedExample((demo) => {
    let served = 0
    const serve = (createApp) =>
      demo.serve((...place) => {
        const app = createApp(...place)
        const isOrderService = ++served === 2
        return isOrderService ? (req, res) => intercept(req, res, () => app(req, res)) : app
      })
    return shopExample({ ...demo, serve })
  })
  const refuse = (status, when = () => true) => {
    intercept = (request, response, pass) => (when(request) ? response.writeHead(status).end() : pass())
  }

  test('gets a new token when an API refuses one, and explains a refusal that remains', async () => {
    const bo = await signIn(shop, 'bo')
    let first: string | undefined
    refuse(401, ({ headers: { authorization } }) => {
      first ??= authorization
      return authorization === first
    })
    expect((await bo.open('/')).text).toContain('Hello, Bo')

    refuse(401)
    expect(await bo.open('/')).toMatchObject({
      status: 403,
      text: expect.stringContaining('does not accept'),
    })
    refuse(403)
    expect(await bo.open('/')).toMatchObject({ status: 403, text: expect.stringContaining('prompt=consent') })
    refuse(403, () => false)
  })

  test("places one order when the order service's first answer is lost", async () => {
    const bo = await signIn(shop, 'bo')
    const order = () => bo.home.submit({ productId: '3' }, bo.home.forms.at(-1))
    intercept = (_request, response, pass) => {
      response.end = () => response.destroy()
      pass()
    }
    expect((await order()).status).toBe(502)
    intercept = (_request, _response, pass) => pass()
    expect((await order()).status).toBe(303)
    expect((await bo.open('/')).text.match(/Door bell for Bo/g)).toHaveLength(1)
  })
})
