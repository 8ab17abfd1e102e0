import { once } from 'node:events'
import { createServer } from 'node:net'
import { generateKeyPair } from 'jose'
import { expect, onTestFinished, test } from 'vitest'
import { download } from '../../../../../src/server/identity/self-registration/documents/download.js'
import { createFetchLimits } from '../../../../../src/server/identity/self-registration/documents/fetch-limits.js'
import { patiently } from '../../../../support/administer.js'
import { movableClock } from '../../../../support/clock.js'
import { startDocumentHost } from '../../../../support/document-host.js'
import { storeRegistration } from '../../../../support/self-registered.js'
import {
  begin,
  clientRegistration,
  connect,
  hostNames,
  probe,
  signingWith,
  startSite,
  withStatus,
} from './site.js'

// Every name here is resolved by the test, and leads to the test's own server on loopback or nowhere.

const from = (address) => ({ 'x-forwarded-for': address })

/** What a caller can see of a refusal. */
const visibleIn = ({ status, location, text }) => ({
  status,
  location,
  text: text.replace(/href="[^"]*"|<code>[^<]*<\/code>/g, ''),
})

test('a name that leads to a private address is not connected to, and looks like any host that is down', async () => {
  const lookup = (name) => (name.startsWith('unknown') ? [] : ['127.0.0.1'])
  const { host, server } = await startSite(({ outbound }) => ({ outbound: { ...outbound, lookup } }))
  const inner = host.publish({}, { at: `https://inner.agents.test:${host.port}/client.json` })
  const pages = [await begin(server, inner), await begin(server, inner.replace('inner', 'unknown'))]
  expect(pages[0].text).toContain('The app cannot be reached')
  expect(server.lastReason()).toContain('its host has no public address')
  expect(await probe(server, inner)).toMatchObject({ status: 503 })
  expect(host.connections).toBe(0)

  const handlers = [
    withStatus(500, 'details'),
    withStatus(429),
    withStatus(408),
    (response) => response.destroy(),
  ]
  for (const [index, handler] of handlers.entries())
    pages.push(await begin(server, host.serve(`/${index}`, handler)))
  expect(pages.map(visibleIn)).toEqual(
    Array(6).fill({ ...visibleIn(pages[0]), status: 503, location: undefined }),
  )
})

test('no redirect is followed, and every answer that is no document looks the same', async () => {
  const { host, server } = await startSite()
  const location = host.publish()
  const handlers = [
    ...[301, 302, 307, 308].map((status) => withStatus(status, '', { location })),
    ...[204, 304, 401, 404].map((status) => withStatus(status)),
    ...['<html>', '{}', '{"client_id":"another"}'].map((body) => withStatus(200, body)),
  ]
  const pages = []
  for (const [index, handler] of handlers.entries())
    pages.push(await begin(server, host.serve(`/${index}`, handler)))
  expect(pages.map(visibleIn)).toEqual(
    handlers.map(() => ({ ...visibleIn(pages[0]), status: 400, location: undefined })),
  )
  expect(host.requests.map(({ url }) => url)).not.toContain(location)
})

test('loopback is asked only by a server that is on loopback itself', async () => {
  const { host, server } = await startSite({ issuer: 'https://id.example' })
  expect((await probe(server, host.publish())).error).toBe('invalid_client')
  expect(server.lastReason()).toContain('is on loopback, and this server is not')
  expect(host.connections).toBe(0)
})

test('the time limit covers the name server, the handshake and a body that drips', async () => {
  const host = await startDocumentHost()
  const sockets = []
  const silent = createServer((socket) => sockets.push(socket)).listen(0, '127.0.0.1')
  await once(silent, 'listening')
  onTestFinished(() => {
    for (const socket of sockets) socket.destroy()
    silent.close()
  })
  const dripping = host.serve('/drip', (response) => {
    const timer = setInterval(() => response.write(' '), 5)
    response.on('close', () => clearInterval(timer))
  })
  const allowedHosts = ['127.0.0.1', 'stalled.agents.test']
  const outbound = { ...host.outbound, allowedHosts, lookup: () => new Promise(() => {}) }
  const settings = { issuer: 'http://localhost', outbound }
  const urls = [
    dripping,
    `https://127.0.0.1:${silent.address().port}/a`,
    `https://stalled.agents.test:${host.port}/a`,
  ]
  const failures = await Promise.all(
    urls.map((url) => download(settings, url, { timeoutMs: 300 }).catch((error) => error)),
  )
  expect(failures.map(({ status, message }) => [status, message])).toEqual(
    urls.map((url) => [503, `${url} gave no answer within 300 ms`]),
  )
})

test('slow hosts hold up neither other hosts, nor other callers, nor approved clients', async () => {
  const { host, server } = await startSite()
  const at = (name, path) => `https://${name}:${host.port}/${path}`
  const approved = host.publish({}, { at: at(hostNames[0], 'approved') })
  const agent = await connect(server, approved)
  server.clock.advance(300)

  const [held, waiting] = [[], []]
  async function fill(name) {
    for (let count = 0; count < 8; count++) {
      const slow = host.serve(at(name, count), (response) => held.push(response))
      waiting.push(probe(server, slow, {}, from('192.0.2.1')))
    }
    await expect.poll(() => held.length, patiently).toBe(waiting.length)
  }
  const ask = async (name, path, address) =>
    (await probe(server, host.publish({}, { at: at(name, path) }), {}, from(address))).error

  await fill(hostNames[0])
  expect(await ask(hostNames[0], 'ninth', '192.0.2.2')).toBe('temporarily_unavailable')
  expect(await ask(hostNames[7], 'one', '192.0.2.1')).toBe('invalid_grant')
  for (const name of hostNames.slice(1, 4)) await fill(name)
  expect(await ask(hostNames[7], 'two', '192.0.2.1')).toBe('temporarily_unavailable')
  expect(await ask(hostNames[7], 'two', '192.0.2.2')).toBe('invalid_grant')
  expect(await agent.refresh()).toBe('refreshed')
  expect(host.requests.filter(({ url }) => url === approved)).toHaveLength(2)

  for (const response of held) response.destroy()
  expect((await Promise.all(waiting)).map(({ status }) => status)).toEqual(Array(32).fill(503))
  expect(await ask(hostNames[0], 'ninth', '192.0.2.1')).toBe('invalid_grant')
})

test('fetches are limited for each network, for each host and in all', () => {
  const clock = movableClock()
  const admit = createFetchLimits(clock.now)
  /** Nothing is fetched here. The URLs and the addresses are only counted. */
  function admitted(urlOf, addressOf, { isApproved = false, ends = true } = {}) {
    const releases = []
    try {
      for (let count = 0; count < 5000; count++) {
        const release = admit(urlOf(count), { address: addressOf(count), isApproved })
        releases.push(release)
        if (ends) release()
      }
    } catch (error) {
      expect(error.status).toBe(503)
    }
    return releases.length
  }
  const anyHost = (count) => `https://h${count}.test/`
  const oneHost = (count) => `https://victim.test${count % 2 ? '.' : ''}:${count + 1}/${count}`
  const anyNetwork = (count) => `2001:db8:${count}::1`

  expect(admitted(anyHost, (count) => `2001:db8::${count}`)).toBe(100)
  clock.advance(60)
  expect(admitted(oneHost, anyNetwork)).toBe(300)
  expect(admitted(anyHost, anyNetwork)).toBe(2700)
  expect(admitted(oneHost, anyNetwork, { isApproved: true })).toBe(1200)
  clock.advance(60)
  expect(admitted(anyHost, anyNetwork, { ends: false })).toBe(256)
})

test('in production, a private host that is allowed for single sign-on is asked only if documentHosts names it', async () => {
  const { host, server } = await startSite({ issuer: 'https://id.example' })
  const [listed, other] = hostNames.map((name) => `https://${name}:${host.port}`)
  const clientId = host.publish({}, { at: `${listed}/client.json` })
  const { privateKey } = await generateKeyPair('ES256')
  const signer = await storeRegistration(server, {
    token_endpoint_auth_method: 'private_key_jwt',
    jwks_uri: `${other}/internal`,
  })
  const signed = async (node) => probe(node, signer, await signingWith(node, signer, privateKey)())
  const documentHosts = [hostNames[0]]
  const listing = await server.anotherNode({ clientRegistration: { ...clientRegistration, documentHosts } })

  for (const answer of [await probe(server, clientId), await signed(server), await signed(listing)])
    expect(answer.status).toBe(503)
  expect(host.connections).toBe(0)
  expect((await probe(listing, clientId)).error).toBe('invalid_grant')
})
