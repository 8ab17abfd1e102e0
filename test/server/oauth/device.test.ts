import { decodeJwt } from 'jose'
import { expect, test } from 'vitest'
import { basic, isLoginPage, post, requestTokens } from '../../support/oauth.js'
import { password, startServer, web } from '../../support/server.js'
import { userAgent } from '../../support/user-agent.js'
import { app, outcomeOf } from './requests.js'

const tv = { ...app, clientId: 'tv', clientSecrets: ['tv-secret'], allowedGrantTypes: ['device_code'] }
const radio = {
  ...tv,
  clientId: 'radio',
  requireClientSecret: false,
  userCodeType: 'letters',
  userSsoLifetime: 60,
}
const start = (more) => startServer({ clients: [tv, radio, web], ...more })
const scope = 'openid products.read billing.read offline_access'

const ask = async (server, fields = { scope }, headers = basic('tv')) =>
  (await post(server, '/connect/deviceauthorization', fields, headers)).body
const poll = (server, { device_code }, clientId = 'tv') =>
  requestTokens(server, clientId, { grant_type: 'urn:ietf:params:oauth:grant-type:device_code', device_code })

async function open(server, url, browser = userAgent(server)) {
  const page = await browser.open(url)
  return isLoginPage(page) ? page.submit({ username: 'ada', password }) : page
}

test('a device waits, is slowed down, gets what its user allowed, and only once', async () => {
  const server = await start()
  const device = await ask(server)
  expect(device).toEqual({
    device_code: expect.stringMatching(/^.{43,}$/),
    user_code: expect.stringMatching(/^[1-9]\d{8}$/),
    verification_uri: `${server.issuer}/device`,
    verification_uri_complete: `${server.issuer}/device?userCode=${device.user_code}`,
    expires_in: 300,
    interval: 5,
  })
  const question = await open(server, device.verification_uri_complete)
  expect(await outcomeOf(poll(server, device))).toBe('authorization_pending')
  server.clock.advance(4)
  expect(await outcomeOf(poll(server, device))).toBe('slow_down')

  await question.submit({ decision: 'allow', scope: ['openid', 'products.read', 'products.write'] })
  server.clock.advance(10)
  expect(await outcomeOf(poll(server, device, 'radio'))).toBe('invalid_grant')
  const tokens = await poll(server, device)
  expect(tokens.scope).toBe('openid products.read')
  expect(tokens).not.toHaveProperty('refresh_token')
  expect(decodeJwt(tokens.id_token)).toMatchObject({ sub: 'u-ada', aud: 'tv', sid: expect.any(String) })

  server.clock.advance(10)
  expect(await outcomeOf(poll(server, device))).toBe('invalid_grant')
  expect(JSON.stringify(server.logs)).not.toMatch(new RegExp(`${device.device_code}|${device.user_code}`))
})

test('a refusal is final, and a code ends with its lifetime, approved or not', async () => {
  const server = await start()
  const [denied, approved, waiting] = [await ask(server), await ask(server), await ask(server)]
  const browser = userAgent(server)
  const pageOf = (device) => open(server, device.verification_uri_complete, browser)
  const question = await pageOf(denied)
  await question.submit({ decision: 'deny' })
  expect((await question.submit({ decision: 'allow' })).status).toBe(400)
  expect(await outcomeOf(poll(server, denied))).toBe('access_denied')

  await (await pageOf(approved)).submit({ decision: 'allow' })
  const late = await pageOf(waiting)
  server.clock.advance(300)
  expect((await late.submit({ decision: 'allow' })).status).toBe(400)
  for (const device of [approved, waiting])
    expect(await outcomeOf(poll(server, device))).toBe('expired_token')
})

test('bad requests get the errors of RFC 6749 §5.2', async () => {
  const server = await start()
  expect((await ask(server, {}, basic('tv', 'wrong'))).error).toBe('invalid_client')
  expect((await ask(server, {}, basic('web'))).error).toBe('unauthorized_client')
  expect((await ask(server, { scope: 'postern.admin' })).error).toBe('invalid_scope')
  expect((await ask(server, { scope: 'profile' })).error).toBe('invalid_scope')
  expect(await outcomeOf(poll(server, {}))).toBe('invalid_request')
  expect(await outcomeOf(poll(server, await ask(server), 'web'))).toBe('unauthorized_client')
  expect(await outcomeOf(poll(server, { device_code: (await ask(server)).user_code }))).toBe('invalid_grant')
})

test('neither a link nor a form from elsewhere approves a device (RFC 8628 §5.4)', async () => {
  const server = await start()
  const device = await ask(server)
  const question = await open(server, `${device.verification_uri_complete}&decision=allow&scope=openid`)
  expect((await question.submit({ decision: 'allow', csrf: 'forged' })).status).toBe(403)
  expect(await outcomeOf(poll(server, device))).toBe('authorization_pending')
})

test('a code may be typed loosely, and is shown back as the device shows it', async () => {
  const server = await start()
  const { user_code, verification_uri } = await ask(server, { client_id: 'radio' }, {})
  expect(user_code).toMatch(/^[B-Z]{4}-[B-Z]{4}$/)
  const form = await open(server, verification_uri)
  const { text } = await form.submit({ userCode: `１２３ ${user_code.toLowerCase().replace('-', ' ')}` })
  expect(text).toContain(`<code>${user_code}</code>`)
})

test('guessing codes is throttled (RFC 8628 §5.1)', async () => {
  const server = await start({ limits: { failedSignInsPerMinute: 2 } })
  const { user_code, verification_uri } = await ask(server)
  const form = await open(server, verification_uri)
  const statuses = []
  for (const userCode of ['1', user_code, '2', user_code])
    statuses.push((await form.submitAnew({ userCode })).status)
  expect(statuses).toEqual([400, 200, 400, 429])
})

test('a sign-in older than userSsoLifetime is repeated first', async () => {
  const server = await start()
  const browser = userAgent(server)
  const device = await ask(server, { client_id: 'radio' }, {})
  await open(server, device.verification_uri, browser)
  server.clock.advance(61)
  const login = await browser.open(device.verification_uri_complete)
  expect(isLoginPage(login)).toBe(true)
  await (await login.submit({ username: 'ada', password })).submit({ decision: 'allow' })
  expect(decodeJwt((await poll(server, device, 'radio')).id_token).auth_time).toBe(
    Math.floor(server.clock.now() / 1000),
  )
})

test('of twenty racing polls on two nodes, exactly one wins', async () => {
  const one = await start()
  const nodes = [one, await one.anotherNode()]
  const device = await ask(one)
  await (await open(one, device.verification_uri_complete)).submit({ decision: 'allow' })
  const outcomes = await Promise.all(
    Array.from({ length: 20 }, (_, index) => outcomeOf(poll(nodes[index % 2], device))),
  )
  expect(outcomes.filter((outcome) => !['slow_down', 'invalid_grant'].includes(outcome))).toEqual(['issued'])
})
