import { memoryStore, webLogin } from 'postern/web'
import { expect, test } from 'vitest'
import { sendJson, serveOnLoopback } from '../../support/loopback-server.js'
import { reserveOrigin, serveApp, startSite } from '../site.js'
import { visitor } from '../visitor.js'

test('instances at two internal URLs share a session, and call the public URL for nothing', async () => {
  const { provider, browser, clock, anotherInstance, url } = await startSite({ store: memoryStore() })
  const called = new Set()
  async function instance() {
    const authority = await serveOnLoopback((request, response) => {
      called.add(request.url)
      provider.server.instance.handler(request, response)
    })
    return { authority, ...(await anotherInstance({ authority, issuer: provider.url })) }
  }
  const [one, other] = [await instance(), await instance()]
  await browser.step((await browser.answerTo(`${one.url}/auth/login`)).replace(url, one.url))
  clock.advance(3600)
  expect(await browser.me(`${other.url}/auth/me`)).toMatchObject({ subject: 'u-ada' })

  const notice = (iss) => browser.status(`${one.url}/signout-oidc?${new URLSearchParams({ sid: 's', iss })}`)
  expect([await notice(one.authority), await notice(provider.url)]).toEqual([400, 200])
  const { redirectTo } = await (await browser.call(`${other.url}/auth/logout`, { method: 'POST' })).json()
  expect(redirectTo).toContain(`${provider.url}/connect/endsession?`)

  const ownCalls = ['/connect/token', '/connect/userinfo', '/connect/revocation']
  expect([...called]).toEqual(expect.arrayContaining(ownCalls))
  expect([...called].filter((path) => provider.count(path) > 0)).toEqual([])
})

test.each([
  ['https://id.example', 'https://id.example'],
  ['http://identity', 'the authority'],
  ['north-sts', 'the authority'],
])('a provider named %s that lists the URL it is asked at gets browsers at %s', async (issuer, wanted) => {
  const authority = await serveOnLoopback((_request, response) =>
    sendJson(response, {
      issuer,
      authorization_endpoint: `${authority}/connect/authorize`,
      end_session_endpoint: `${authority}/connect/endsession`,
    }),
  )
  const place = await reserveOrigin()
  await serveApp(place, [webLogin({ authority, issuer, clientId: 'web', baseUrl: place.url })])
  const browser = visitor(place.url, 'http://127.0.0.1:1')
  const sentTo = [await browser.step('/auth/login'), await browser.step('/auth/logout', { method: 'POST' })]
  const origin = wanted === issuer ? issuer : authority
  expect(sentTo.map(({ location }) => new URL(location).origin)).toEqual([origin, origin])
})
