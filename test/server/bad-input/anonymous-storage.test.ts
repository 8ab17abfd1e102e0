import { expect, test } from 'vitest'
import { authorizeRequest, basic, post } from '../../support/oauth.js'
import { password, startServer, web } from '../../support/server.js'
import { app, dpopKey } from '../oauth/requests.js'
import { dump, query } from '../store/raw-database.js'
import { formsIn } from './forms.js'
import { send } from './send.js'
import { newCaller, startSite } from './site.js'

const open = {
  ...web,
  clientId: 'open',
  requireClientSecret: false,
  allowedGrantTypes: ['authorization_code', 'device_code', 'password'],
}

const start = () =>
  startServer({
    clients: [open, { ...app, allowedGrantTypes: ['device_code'] }],
    limits: { anonymousWritesPerMinute: 2, allAnonymousWritesPerMinute: 3 },
    trustProxy: ['127.0.0.1'],
  })

const withProof = async (server, fields, headers = {}) => {
  const dpop = await (await dpopKey(server)).proof(`${server.issuer}/connect/token`)
  return post(server, '/connect/token', { client_id: 'open', ...fields }, { ...headers, dpop })
}

const writers = {
  device_codes: (server, headers) =>
    post(server, '/connect/deviceauthorization', { client_id: 'open', scope: 'openid' }, headers),
  pushed_requests: (server, headers) =>
    post(server, '/connect/par', authorizeRequest(server, { client_id: 'open' }).params, headers),
  used_ids: (server, headers) =>
    withProof(server, { grant_type: 'refresh_token', refresh_token: 'a' }, headers),
}

test.each(Object.keys(writers))('a public client adds only so many %s a minute', async (table) => {
  const server = await start()
  async function limitMetBy(address) {
    const { status, body } = await writers[table](server, { 'x-forwarded-for': address })
    return status === 429 ? /limits\.(\w+)/.exec(body.error_description)[1] : 'none'
  }

  const met = []
  for (const last of [1, 1, 1, 2, 3]) met.push(await limitMetBy(`192.0.2.${last}`))
  expect(met).toEqual(['none', 'none', 'anonymousWritesPerMinute', 'none', 'allAnonymousWritesPerMinute'])
  expect(await query(server.config.database, `select hash from ${table}`)).toHaveLength(3)

  const withSecret = await post(server, '/connect/deviceauthorization', { scope: 'openid' }, basic('app'))
  expect(withSecret.status).toBe(200)
  server.clock.advance(60)
  expect(await limitMetBy('192.0.2.1')).toBe('none')
})

test('a proof that buys tokens does not count', async () => {
  const server = await start()
  for (let round = 0; round < 3; round++) {
    const { status } = await withProof(server, { grant_type: 'password', username: 'ada', password })
    expect(status).toBe(200)
  }
})

test('beginning to sign in, by any means, stores nothing', async () => {
  const site = await startSite()
  const { browser, headers } = await newCaller(site, 'anonymous')
  const stored = async () => {
    const { audit_events: _events, hourly_counts: _counts, ...tables } = await dump(site.config.database)
    return tables
  }
  const before = await stored()

  const page = await browser.open(authorizeRequest(site).url)
  const passkey = formsIn(page.text).find(({ form }) => 'credential' in form)
  await send(site, { ...passkey, headers })
  expect(site.lastReason()).toContain('not a WebAuthn credential')
  expect((await browser.open('/account/login/github')).location).toContain('state=')
  expect(await stored()).toEqual(before)
})
