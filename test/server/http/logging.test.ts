import { expect, test } from 'vitest'
import { masterKey } from '../../support/database.js'
import { basic, post, redeem, refresh, signIn, userinfo } from '../../support/oauth.js'
import { password, startServer } from '../../support/server.js'
import { userAgent } from '../../support/user-agent.js'

const grant = { grant_type: 'client_credentials' }
const linesOf = (server, { headers }) =>
  server.logs.filter(({ requestId }) => requestId === headers.get('x-request-id'))

test('a request leaves one line, under the id that its response carries', async () => {
  const server = await startServer({ users: [] })
  const response = await post(server, '/connect/token', grant, basic('orders'))
  expect(linesOf(server, response)).toMatchObject([
    {
      level: 'info',
      time: expect.stringMatching(/^\d{4}-.*Z$/),
      method: 'POST',
      path: '/connect/token',
      status: 200,
      address: '127.0.0.1',
      clientId: 'orders',
    },
  ])
})

test('the log tells apart two refusals that look the same to the caller', async () => {
  const server = await startServer({ users: [] })
  const wrongSecret = await post(server, '/connect/token', grant, basic('orders', 'wrong'))
  const unknownClient = await post(server, '/connect/token', grant, basic('nobody'))
  expect(wrongSecret.body).toEqual({ ...unknownClient.body, request_id: expect.any(String) })
  const [[one], [other]] = [linesOf(server, wrongSecret), linesOf(server, unknownClient)]
  expect(one).toMatchObject({
    status: 401,
    error: 'invalid_client',
    reason: expect.stringContaining('secret'),
  })
  expect(other.reason).not.toBe(one.reason)
})

test('no secret reaches the log, even one that is sent to the wrong place', async () => {
  const server = await startServer()
  const signedIn = await signIn(server)
  const tokens = await redeem(server, signedIn)
  await userinfo(server, tokens)
  await refresh(server, tokens)
  await expect(refresh(server, tokens)).rejects.toThrow('invalid_grant')
  await expect(redeem(server, signedIn)).rejects.toThrow('invalid_grant')
  await post(server, '/connect/token', grant, basic('orders-secret', 'orders'))
  await post(server, '/connect/token?client_secret=orders-secret', grant)
  await fetch(`${server.url}/connect/userinfo?access_token=${tokens.access_token}`)
  await fetch(`${server.url}/nowhere?code=${signedIn.code}`)
  await fetch(`${server.url}/%zz?code=${signedIn.code}`)
  await (await userAgent(server).open('/account/login')).submit({ username: password, password: 'ada' })

  const log = JSON.stringify(server.logs)
  expect(log).toContain('/nowhere')
  const { access_token, id_token, refresh_token } = tokens
  const issued = [access_token, id_token, refresh_token, signedIn.code, ...signedIn.browser.cookies.values()]
  const given = [password, signedIn.request.verifier, 'web-secret', 'orders-secret', masterKey]
  for (const secret of [...issued, ...given]) expect(log).not.toContain(secret)
})

test('a caller chooses neither the request id nor the length of the line', async () => {
  const server = await startServer({ users: [] })
  const headers = { 'x-request-id': 'chosen', 'request-id': 'chosen' }
  const long = 'x'.repeat(20_000)
  for (const response of [
    await fetch(`${server.url}/${long}`, { headers }),
    await post(server, '/connect/token', { ...grant, client_id: long }, headers),
    await post(server, '/connect/token', { grant_type: long }, basic('orders')),
    await post(server, '/connect/token', { ...grant, [long]: ['a', 'b'] }, basic('orders')),
  ]) {
    const [line] = linesOf(server, response)
    expect(line.requestId).not.toBe('chosen')
    expect(JSON.stringify(line).length).toBeLessThan(2000)
  }
})

test('health probes stay out of the log at the standard level', async () => {
  const lines = []
  const destination = { write: (line) => lines.push(JSON.parse(line)) }
  const server = await startServer({ users: [], log: { destination } })
  for (const path of ['/health/live', '/health/ready', '/nowhere']) await fetch(server.url + path)
  expect(lines.flatMap(({ path }) => path ?? [])).toEqual(['/nowhere'])
})
