import { expect, test } from 'vitest'
import { adminConfig, serviceApi } from '../../support/admin-api.js'
import { postern } from '../../support/cli.js'
import { authorizeRequest, basic, post } from '../../support/oauth.js'
import { password, standardConfig } from '../../support/server.js'
import { app } from '../oauth/requests.js'
import { send } from './send.js'
import { configured, smallHeap, startServed } from './served.js'

const letters = (count) => 'a'.repeat(count)

const signInAs = (server, username, typed, address = '192.0.2.1') =>
  post(
    server,
    '/connect/token',
    { grant_type: 'password', username, password: typed },
    { ...basic('app'), 'x-forwarded-for': address },
  )

async function expectSizeLimits(server) {
  const api = await serviceApi(server)
  const pushed = (name) => (size) =>
    post(server, '/connect/par', authorizeRequest(server, { [name]: letters(size) }).params, basic('web'))
  const limits = [
    [
      'body',
      65_536,
      (size) => send(server, { method: 'POST', path: '/connect/token', form: { a: letters(size - 2) } }),
    ],
    ['adminBody', 1_048_576, (size) => api('POST /users', letters(size))],
    [
      'token',
      16_384,
      (size) => post(server, '/connect/introspect', { token: letters(size) }, basic('products')),
    ],
    ['state', 4096, pushed('state')],
    ['nonce', 1024, pushed('nonce')],
    ['scope', 4096, pushed('scope')],
    ['redirectUri', 2048, pushed('redirect_uri')],
    ['password', 1024, (size) => signInAs(server, 'nobody', letters(size))],
    ['parameter', 1024, pushed('login_hint')],
  ]

  for (const [name, most, ask] of limits) {
    expect(JSON.stringify(await ask(most)), name).not.toContain('limits.')
    const refusal = await ask(most + 1)
    expect([400, 413], name).toContain(refusal.status)
    expect(JSON.stringify(refusal)).toContain(`(limits.${name})`)
  }
}

/** The lockout is named only in the log, since it would tell the caller that the account exists. */
async function expectSignInLimits(server) {
  for (let attempt = 0; attempt < 5; attempt++) await signInAs(server, 'bo', 'wrong')
  expect((await signInAs(server, 'bo', password)).status).toBe(400)
  await server.printed('locked out')

  // That was the seventh failure from this address, with the longest password.
  const last = await signInAs(server, 'ada', password)
  expect([last.status, last.body.error_description]).toEqual([
    429,
    expect.stringContaining('limits.failedSignInsPerMinute'),
  ])

  const crowd = Array.from({ length: 20 }, (_, place) =>
    signInAs(server, 'ada', password, `198.51.100.${place}`),
  )
  const turnedAway = (await Promise.all(crowd)).filter(({ status }) => status !== 200)
  expect(new Set(turnedAway.map(({ status, headers }) => `${status} ${headers.get('retry-after')}`))).toEqual(
    new Set(['503 5']),
  )
  await server.printed('limits.waitingPasswordHashes')
}

test('each limit refuses by name in a heap of 256 MB, and the server goes on', async () => {
  const server = await startServed({
    clients: [...adminConfig.clients, app],
    users: standardConfig.users,
    trustProxy: ['127.0.0.1'],
    // Lower than the defaults, which take hundreds of hashes to reach.
    limits: { failedSignInsPerMinute: 7, waitingPasswordHashes: 1 },
  })
  await expectSizeLimits(server)
  await expectSignInLimits(server)
  expect((await signInAs(server, 'ada', password, '192.0.2.2')).status).toBe(200)
})

test('a policy that is nested too deeply stops the server from starting', async () => {
  const policy = Array.from({ length: 33 }).reduce((inner) => ({ not: inner }), { role: 'a' })
  const { cwd } = await configured({ gateway: { proxy: 'nginx', routes: [{ path: '/', policy }] } })
  const { code, stderr } = await postern(['serve'], { cwd, env: smallHeap })
  expect([code, stderr]).toEqual([1, expect.stringMatching(/gateway\.routes\[0\]\.policy.*32/)])
})
