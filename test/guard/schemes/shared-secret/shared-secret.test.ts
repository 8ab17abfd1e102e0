import { rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { sharedSecret as sendSecret } from 'postern/client'
import { sharedSecret } from 'postern/guard'
import { scope } from 'postern/policy'
import { expect, onTestFinished, test, vi } from 'vitest'
import { guardOf, newSecret } from '../../../support/callers.js'
import { folderWith } from '../../../support/cli.js'
import { movableClock } from '../../../support/clock.js'

const [orders, billing] = [newSecret(), newSecret()]
const sending = (secret, more = {}) => ({ headers: { 'x-service-secret': secret }, ...more })

test('each secret names its own caller, with what the receiver allows it', async () => {
  const callers = {
    orders: { secrets: orders, roles: ['Stock Reader'], scopes: ['products.read'] },
    billing: { secrets: [billing] },
  }
  const { ask } = guardOf(sharedSecret({ callers }))

  expect((await ask(sending(orders))).principal).toMatchObject({
    kind: 'service',
    clientId: 'orders',
    name: 'orders',
    subject: undefined,
    roles: ['Stock Reader'],
    scopes: ['products.read'],
    scheme: 'sharedSecret',
  })
  expect((await ask(sending(billing))).principal).toMatchObject({
    clientId: 'billing',
    roles: [],
    scopes: [],
  })
  expect((await ask(sending(billing, { policy: scope('products.read') }))).status).toBe(403)
})

test.each([
  ['another secret', newSecret()],
  ['nothing', ''],
  ['the start of the secret', orders.slice(0, -1)],
  ['two secrets', `${orders}, ${orders}`],
])('a header that holds %s is refused, and is neither logged nor passed on', async (_, secret) => {
  const next = sharedSecret({ name: 'next', header: 'X-Next', callers: { billing: { secrets: billing } } })
  const { ask } = guardOf(sharedSecret({ callers: { orders: { secrets: orders } } }), next)

  expect(await ask({ headers: { 'x-service-secret': secret, 'x-next': billing } })).toEqual({
    status: 401,
    reason: "the secret in x-service-secret is no caller's",
  })
  expect((await ask({ headers: { 'x-next': billing } })).principal.scheme).toBe('next')
})

test.each([
  [{ a: { secrets: orders }, b: { secrets: [billing, orders] } }, 'callers.b has the same secret as a'],
  [{ a: { secrets: orders.slice(0, 31) } }, 'callers.a: a secret is shorter than 32 bytes'],
  [{ a: { secrets: 'a phrase that is long, but made of words' } }, 'ASCII without spaces'],
  [{ a: { secrets: undefined } }, '"secrets" must be a secret'],
  [{ a: { addresses: ['10.0.0.1'] } }, '"addresses" is not an option'],
  [{ a: { secrets: orders, scopes: ['a b'] } }, 'a scope, without spaces'],
  [{ a: { secrets: { file: 'no-such-file' } } }, 'cannot read a file: ENOENT'],
  [{ a: { secrets: import.meta.filename } }, 'Write { file: path }'],
  [{ '*': { secrets: orders } }, 'callers.* must have a name'],
  [{}, 'names one caller or more'],
])('unsafe or mistaken callers cannot be configured (%#)', (callers, message) => {
  expect(() => sharedSecret({ callers })).toThrow(message)
  expect(() => sharedSecret({ callers })).not.toThrow(orders.slice(0, 20))
})

test('the client refuses a short secret too', () => {
  expect(() => sendSecret({ secret: 'hunter2' })).toThrow('"secret" is shorter than 32 bytes')
})

test('a file that turns bad is reported once and changes nothing, and an emptied or deleted one withdraws its caller', async () => {
  const warnings = vi.spyOn(process, 'emitWarning').mockImplementation(() => {})
  onTestFinished(() => warnings.mockRestore())
  const clock = movableClock()
  const file = join(folderWith({ orders: `${orders}\r\n` }), 'orders')
  const callers = { orders: { secrets: { file } }, billing: { secrets: billing } }
  const { ask } = guardOf(sharedSecret({ callers, clock: clock.now }))
  async function callersAfter(change) {
    change()
    clock.advance(1)
    return [(await ask(sending(orders))).principal?.name, (await ask(sending(billing))).principal?.name]
  }

  for (const change of [() => writeFileSync(file, billing), () => {}]) {
    expect(await callersAfter(change)).toEqual(['orders', 'billing'])
  }
  expect(warnings.mock.calls).toEqual([[expect.stringContaining('same secret')]])

  for (const withdraw of [() => writeFileSync(file, ''), () => rmSync(file)]) {
    expect(await callersAfter(withdraw)).toEqual([undefined, 'billing'])
    expect(await callersAfter(() => writeFileSync(file, orders))).toEqual(['orders', 'billing'])
  }
})
