import { once } from 'node:events'
import { get } from 'node:http'
import { json } from 'node:stream/consumers'
import { decodeJwt } from 'jose'
import { describe, expect, test } from 'vitest'
import { answerIn, authorizeRequest, redeem } from '../../support/oauth.js'
import { password, startServer } from '../../support/server.js'
import { userAgent } from '../../support/user-agent.js'

describe('behind a proxy that ends TLS, with a path in the issuer', () => {
  const issuer = 'https://example.com/auth'
  const start = () => startServer({ issuer, trustProxy: ['127.0.0.1'] }, { path: '/auth' })

  test('discovery lists only public addresses, whatever the request says about itself', async () => {
    const server = await start()
    const headers = {
      host: 'internal:8080',
      'x-forwarded-host': 'other.example',
      'x-forwarded-proto': 'http',
    }
    const [response] = await once(
      get(`${server.url}/.well-known/openid-configuration`, { headers }),
      'response',
    )
    const document = await json(response)
    const urls = Object.entries(document).filter(([name]) => /_(endpoint|uri|iframe)$/.test(name))
    expect(document.issuer).toBe(issuer)
    expect(urls.length).toBeGreaterThanOrEqual(4)
    for (const [, target] of urls) expect(target).toMatch(/^https:\/\/example\.com\/auth\/[^/]/)
  })

  test('nothing is served outside the path', async () => {
    const { origin } = new URL((await start()).url)
    for (const path of ['/.well-known/openid-configuration', '/account/login', '/authx/account/login']) {
      expect((await fetch(origin + path)).status).toBe(404)
    }
  })

  test('a whole sign-in stays on the public address, with secure cookies for that path', async () => {
    const server = await start()
    const browser = userAgent(server)
    const cookies = []
    /** Does what the proxy would with a URL that the browser was given. */
    function inward(target) {
      const { href } = new URL(target, issuer)
      expect(href).toMatch(/^https:\/\/example\.com\/auth\//)
      return href.replace(issuer, server.url)
    }
    async function open(target, init) {
      const page = await browser.open(inward(target), init)
      cookies.push(...page.headers.getSetCookie())
      return page.location && !page.location.startsWith('https://app.example/') ? open(page.location) : page
    }

    const request = authorizeRequest({ url: issuer })
    const login = await open(request.url)
    const [, stylesheet] = /<link[^>]*href="([^"]*\.css[^"]*)"/.exec(login.text)
    expect((await open(stylesheet)).status).toBe(200)

    const [{ action, fields }] = login.forms
    const body = new URLSearchParams({ ...Object.fromEntries(fields), username: 'ada', password })
    const response = answerIn(
      await open(action, { method: 'POST', body, headers: { origin: 'https://example.com' } }),
    )
    expect(response.iss).toBe(issuer)
    expect(decodeJwt((await redeem(server, { ...response, request })).id_token).iss).toBe(issuer)

    expect(cookies.length).toBeGreaterThanOrEqual(2)
    for (const cookie of cookies)
      expect(cookie.split('; ')).toEqual(expect.arrayContaining(['Path=/auth', 'Secure']))
  })
})

describe("the caller's address", () => {
  test.each([
    ['is the peer when no proxy is trusted', [], '203.0.113.7', '127.0.0.1'],
    ['is the peer when that is not the trusted proxy', ['10.0.0.0/8'], '203.0.113.7', '127.0.0.1'],
    ['is what a trusted proxy says', ['127.0.0.0/8'], '203.0.113.7', '203.0.113.7'],
    ['is not what the caller told the proxy', ['127.0.0.1'], '198.51.100.1, 203.0.113.7', '203.0.113.7'],
    [
      'is found past several trusted proxies',
      ['127.0.0.1', '10.0.0.0/8'],
      '203.0.113.7, 10.1.1.1',
      '203.0.113.7',
    ],
  ])('%s', async (_, trustProxy, forwarded, ip) => {
    const server = await startServer({ trustProxy, users: [] })
    await fetch(`${server.url}/health/live`, { headers: { 'x-forwarded-for': forwarded } })
    expect(server.logs.findLast(({ msg }) => msg === 'request')).toMatchObject({ address: ip })
  })

  test('is read in every form that proxies write', async () => {
    const server = await startServer({ trustProxy: ['127.0.0.1', '10.0.0.0/8', 'fd00::/8'], users: [] })
    const [v4, v6] = ['203.0.113.8', '2001:db8::8']
    const list = (value, more) => ({ 'x-forwarded-for': value, ...more })
    for (const [headers, address] of [
      [list('203.0.113.8:50001'), v4],
      [list('"203.0.113.8"'), v4],
      [list('::ffff:203.0.113.8'), v4],
      [list('::ffff:203.0.113.8:50001'), v4],
      [list('[::ffff:cb00:7108]:443'), v4],
      [list('[2001:db8::8]:50001'), v6],
      [list('[2001:DB8:0::8]'), v6],
      [list('2001:db8::8'), v6],
      [list('2001:db8::8:50001'), v6],
      [list('2001:db8:0:0:0:0:0:8:443'), v6],
      [list('[2001:db8::8%12]:50001'), v6],
      [list('198.51.100.1,203.0.113.8:50001 ,, [fd00::1]:80, 10.1.1.1:443'), v4],
      [list('198.51.100.1, unknown, 10.1.1.1'), '10.1.1.1'],
      [list('198.51.100.1, unix:'), '127.0.0.1'],
      [list(v4, { forwarded: 'for=198.51.100.1' }), v4],
      [{ forwarded: 'for=198.51.100.1, proto=https;For="203.0.113.8:_port", for=10.1.1.1' }, v4],
      [{ forwarded: 'for="[2001:db8::8]:50001";host="a,for=198.51.100.1"' }, v6],
      [{ forwarded: 'for=198.51.100.1;by=", for=203.0.113.8' }, '127.0.0.1'],
      [{ forwarded: 'for=198.51.100.1, for=_hidden' }, '127.0.0.1'],
    ]) {
      await fetch(`${server.url}/health/live`, { headers })
      const line = server.logs.findLast(({ msg }) => msg === 'request')
      expect.soft(line.address, JSON.stringify(headers)).toBe(address)
    }
  })
})
