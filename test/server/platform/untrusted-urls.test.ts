import { createServer } from 'node:http'
import { expect, test } from 'vitest'
import { isPublicAddress, lookupOnly } from '../../../src/server/platform/outbound/public-addresses.js'
import {
  fetchUntrustedText,
  untrustedUrlProblem,
} from '../../../src/server/platform/outbound/untrusted-urls.js'
import { startDocumentHost } from '../../support/document-host.js'
import { serveOnLoopback } from '../../support/loopback-server.js'

// Only this file's own servers on loopback are ever fetched. Every other address is just classified.

const settingsWith = (allowedHosts = [], lookup = () => ['127.0.0.1']) => ({
  allowHttp: true,
  outbound: { allowedHosts, lookup },
})

async function startSite(handler = (_, response) => response.end('hello')) {
  const server = createServer()
  const site = { connections: 0 }
  server.on('connection', () => site.connections++)
  const { port, host, origin } = new URL(await serveOnLoopback(handler, server))
  return Object.assign(site, { port, host, origin })
}

const redirectingTo = (location) => startSite((_, response) => response.writeHead(302, { location }).end())

test('no special address counts as public', () => {
  const special =
    `0.0.0.0 0.1.2.3 10.1.2.3 100.64.0.1 127.0.0.2 169.254.0.1 172.31.0.1 192.0.0.8 192.0.2.1 192.168.1.1
    198.18.0.1 203.0.113.1 224.0.0.1 240.0.0.1 255.255.255.255 :: ::1 ::127.0.0.1 ::ffff:127.0.0.1 ::ffff:11.0.0.1
    64:ff9b::10.0.0.1 64:ff9b:1::1 100::1 2001::1 2001:db8::1 2002:7f00:1:: 3fff::1 fc00::1 fd00::1 fe80::1 fe80::1%lo
    fec0::1 ff02::1 4000::1 0x7f.1 nonsense`.split(/\s+/)
  expect(special.filter(isPublicAddress)).toEqual([])
  const ordinary = ['11.0.0.1', '172.32.0.1', '2a00::1', '64:ff9b::11.0.0.1']
  expect(ordinary.filter(isPublicAddress)).toEqual(ordinary)
})

test('a socket is given only the public addresses of a name', async () => {
  const lookup = lookupOnly(isPublicAddress, () => ['127.0.0.1', '11.0.0.1', 'fd00::1'])
  const answer = (options) =>
    new Promise((resolve) => lookup('idp.test', options, (...given) => resolve(given)))
  expect(await answer({ all: true })).toEqual([null, [{ address: '11.0.0.1', family: 4 }]])
  expect(await answer({})).toEqual([null, '11.0.0.1', 4])
})

test('a URL is judged before anything is fetched', () => {
  const problemOf = (url) => untrustedUrlProblem(settingsWith(), url)
  for (const host of [
    '2130706433',
    '0x7f.1',
    '017700000001',
    '127.1',
    '[::ffff:7f00:1]',
    'LocalHost.',
    'a.localhost',
  ])
    expect(problemOf(`https://${host}/`), host).toBe('is not at a public address')
  for (const url of ['http://idp.test/', 'file:///idp.xml', 'https://a:b@idp.test/', 'idp.test'])
    expect(problemOf(url), url).toBe('must use https, and hold no password')
  expect(problemOf(`https://idp.test/${'x'.repeat(2048)}`)).toMatch(/longer than 2048/)
  expect(problemOf('https://idp.test:8443/metadata?id=1')).toBeUndefined()
})

test('a private address is not connected to, whether the URL or a name server gives it', async () => {
  const site = await startSite()
  await expect(fetchUntrustedText(settingsWith(), site.origin)).rejects.toThrow('is not at a public address')
  const named = `https://idp.test:${site.port}/`
  await expect(fetchUntrustedText(settingsWith(), named)).rejects.toThrow('its host has no public address')
  expect(site.connections).toBe(0)
})

test('a name is resolved once for a connection, and a name that fails looks like a private one', async () => {
  const site = await startSite()
  const asked = []
  const settings = settingsWith([], (hostname) => {
    if (asked.push(hostname) === 1) throw new Error('no such name')
    return ['127.0.0.1']
  })
  for (const count of [1, 2]) {
    const fetched = fetchUntrustedText(settings, `https://idp.test:${site.port}/`)
    await expect(fetched).rejects.toThrow('its host has no public address')
    expect(asked).toHaveLength(count)
  }
  expect(site.connections).toBe(0)
})

test('allowedHosts makes an exception for a host, or for one port of it', async () => {
  const [site, other] = [await startSite(), await startSite()]
  expect(await fetchUntrustedText(settingsWith(['IdP.test']), `http://idp.test:${site.port}/`)).toBe('hello')
  expect(await fetchUntrustedText(settingsWith([site.host]), site.origin)).toBe('hello')
  await expect(fetchUntrustedText(settingsWith([site.host]), other.origin)).rejects.toThrow('public address')
  expect(other.connections).toBe(0)
})

test('the CAs in outbound.ca are trusted for the allowed hosts', async () => {
  const host = await startDocumentHost()
  const url = host.serve('/hello', (response) => response.end('hello'))
  expect(await fetchUntrustedText({ outbound: host.outbound }, url)).toBe('hello')
  await expect(fetchUntrustedText(settingsWith(['127.0.0.1']), url)).rejects.toThrow('certificate')
})

test('a redirect is followed only to where a URL may lead', async () => {
  const inner = await startSite()
  for (const location of [inner.origin, `https://inner.test:${inner.port}/`]) {
    const outer = await redirectingTo(location)
    await expect(fetchUntrustedText(settingsWith([outer.host]), outer.origin)).rejects.toThrow(
      'public address',
    )
  }
  expect(inner.connections).toBe(0)
  const outer = await redirectingTo(inner.origin)
  expect(await fetchUntrustedText(settingsWith(['127.0.0.1']), outer.origin)).toBe('hello')
})

test('redirects, size and time are bounded', async () => {
  const fetched = ({ origin }, options) => fetchUntrustedText(settingsWith(['127.0.0.1']), origin, options)
  await expect(fetched(await redirectingTo('/again'))).rejects.toThrow('redirects more than 3 times')
  const large = await startSite((_, response) => response.end('x'.repeat(2 ** 20 + 1)))
  await expect(fetched(large)).rejects.toThrow('more than 1048576 bytes')
  const slow = await startSite((_, response) => response.write('<'))
  await expect(fetched(slow, { timeoutMs: 50 })).rejects.toMatchObject({ code: 'timed_out' })
})
