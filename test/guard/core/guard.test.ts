import { once } from 'node:events'
import { bearer, createGuard } from 'postern/guard'
import { anyone, check as custom, owner, role, scope } from 'postern/policy'
import { expect, test } from 'vitest'
import { guarded, requestWith } from '../../support/guarded.js'
import { faults } from '../../support/stand-in-authority.js'
import { ALGS } from '../proofs.js'

test('a known caller who lacks a scope gets 403 insufficient_scope', async () => {
  const { authority, check } = await guarded()
  const { response } = await check(await authority.sign(), scope('products.write'))
  expect(response.status).toBe(403)
  expect(response.headers.get('content-type')).toBe('application/problem+json')
  expect(response.headers.get('www-authenticate')).toBe(
    'Bearer error="insufficient_scope", scope="products.write"',
  )
})

test('the app learns which role was lacking, and the caller does not', async () => {
  const { authority, check, decisions } = await guarded()
  const token = await authority.sign()
  const { response } = await check(token, role('Auditor'))
  expect(`${[...response.headers]} ${await response.text()}`).not.toContain('Auditor')
  expect(decisions).toMatchObject([
    { outcome: 'forbid', method: 'GET', path: '/products', reasons: [expect.stringContaining('Auditor')] },
  ])
  expect(JSON.stringify(decisions)).not.toContain(token)
})

test('a policy may be data', async () => {
  const { authority, status } = await guarded()
  expect(await status(await authority.sign(), { scope: 'products.read' })).toBe(200)
  expect(await status(await authority.sign(), { scope: 'products' })).toBe(403)
})

test('an asynchronous check is awaited, and one that throws refuses', async () => {
  const { authority, status, decisions } = await guarded()
  const token = await authority.sign()
  const cause = new Error('no database')
  expect(
    await status(
      token,
      custom('yes', async () => true),
    ),
  ).toBe(200)
  expect(
    await status(
      token,
      custom('broken', () => Promise.reject(cause)),
    ),
  ).toBe(403)
  expect(decisions.at(-1).cause).toBe(cause)
})

test('where anyone may call, a token that is wrong or cannot be checked makes an anonymous caller', async () => {
  const { authority, check } = await guarded()
  authority.fault = faults.down
  for (const token of ['rubbish', await authority.sign()]) {
    expect(await check(token, anyone)).toMatchObject({ ok: true, principal: { kind: 'anonymous' } })
  }
})

test('a preflight is answered 204 in place of the route', async () => {
  const { guard } = await guarded()
  const headers = { origin: 'http://127.0.0.1:1', 'access-control-request-method': 'PUT' }
  const { response } = await guard.check(new Request('http://127.0.0.1/', { method: 'OPTIONS', headers }))
  expect(response.status).toBe(204)
})

test('a missing credential goes on to the next scheme, and a wrong one does not', async () => {
  const { authority } = await guarded()
  const fromOffice = {
    name: 'office',
    authenticate: ({ remoteAddress }) =>
      remoteAddress
        ? { state: 'authenticated', principal: { kind: 'service' }, headers: [['x-seen', remoteAddress]] }
        : { state: 'absent' },
    challenge: () => ({ status: 401, headers: [['www-authenticate', 'Office']] }),
  }
  const guard = createGuard({
    schemes: [bearer({ authority: authority.url, audience: 'products' }), fromOffice],
  })
  const connection = { remoteAddress: '127.0.0.1' }
  expect((await guard.check(requestWith(), undefined, connection)).headers.get('x-seen')).toBe('127.0.0.1')
  expect((await guard.check(requestWith('Bearer x'), undefined, connection)).response.status).toBe(401)
  expect((await guard.check(requestWith())).response.headers.get('www-authenticate')).toBe(
    `Bearer, DPoP ${ALGS}, Office`,
  )
})

test('a guard is ready only while every scheme is, and one that throws is not', async () => {
  const { authority } = await guarded()
  const tokens = bearer({ authority: authority.url, audience: 'products' })
  const readyWith = (ready) =>
    createGuard({ schemes: [tokens, { ...tokens, name: 'other', takesEveryToken: false, ready }] }).ready()
  expect(await readyWith(undefined)).toBe(true)
  expect(await readyWith(async () => false)).toBe(false)
  expect(await readyWith(() => JSON.parse(''))).toBe(false)
})

test("a scheme's own route is answered in place of the app's, whatever the policy", async () => {
  const { authority } = await guarded()
  const serve = ({ url }) =>
    url.startsWith('/products') ? Promise.resolve({ status: 200, headers: [], body: url }) : undefined
  const guard = createGuard({ schemes: [{ ...bearer({ authority: authority.url, audience: 'a' }), serve }] })
  const { ok, response } = await guard.check(requestWith(), role('Admin'))
  expect([ok, await response.text()]).toEqual([false, '/products?q=1'])
})

test.for([
  ['lists', { scope: ['orders.read', 'stock'], role: ['Site Admin', 'Staff'] }],
  ['strings', { scope: 'orders.read stock', role: 'Site Admin' }],
])('scopes and roles that come as %s match as whole items', async ([, claims]) => {
  const { authority, status } = await guarded()
  const token = await authority.sign(claims)
  expect(await status(token, scope('orders.read'))).toBe(200)
  expect(await status(token, role('Site Admin'))).toBe(200)
  expect(await status(token, scope('orders'))).toBe(403)
  expect(await status(token, role('Admin'))).toBe(403)
})

test('an observer that throws causes a warning, and changes no decision', async () => {
  const { authority } = await guarded()
  const schemes = [bearer({ authority: authority.url, audience: 'products' })]
  const guard = createGuard({ schemes, onDecision: () => JSON.parse('') })
  const warned = once(process, 'warning')
  expect((await guard.check(requestWith(`Bearer ${await authority.sign()}`))).ok).toBe(true)
  expect((await warned)[0].message).toContain('onDecision threw')
})

test('a guard that could not work as meant is an error', async () => {
  const { authority, check } = await guarded()
  const scheme = bearer({ authority: authority.url, audience: 'products' })
  expect(() => createGuard()).toThrow('expected an object of options')
  expect(() => createGuard({ schemes: [] })).toThrow('"schemes" must be')
  expect(() => createGuard({ schemes: [bearer] })).toThrow('"schemes" must be')
  const named = { ...scheme, takesEveryToken: false }
  expect(() => createGuard({ schemes: [named, named] })).toThrow('bearer twice')
  await expect(check(undefined, owner('authorId'))).rejects.toThrow('needs a record')
})
