import { expect, test } from 'vitest'
import { define } from '../../../support/administer.js'
import { newPage } from '../../../support/browser.js'
import { serveOnLoopback } from '../../../support/loopback-server.js'
import { authorizeRequest } from '../../../support/oauth.js'
import { expectSoundPage } from '../../../support/page-checks.js'
import { password, startServer } from '../../../support/server.js'
import { app } from './apps.js'

/** Signed in to an app on `localhost`, which is another site than the server's `127.0.0.1`. */
async function start({ frontChannel = '/front-channel', host = 'localhost', ...options } = {}) {
  const requests = []
  const served = await serveOnLoopback((request, response) => {
    requests.push(request.url.split('?')[0])
    if (!request.url.startsWith('/hangs'))
      response.writeHead(200, { 'content-type': 'text/html' }).end('the app')
  })
  const origin = served.replace('127.0.0.1', host)
  const redirect_uri = `${origin}/callback`
  const uris = { redirectUris: [redirect_uri], postLogoutRedirectUris: [`${origin}/bye`] }
  const server = await startServer({
    clients: [app('web', { ...uris, frontChannelLogoutUri: origin + frontChannel })],
  })
  const page = await newPage(options)
  await page.goto(authorizeRequest(server, { redirect_uri }).url)
  await page.fill('#username', 'ada')
  await page.fill('#password', password)
  await page.keyboard.press('Enter')
  await page.waitForURL(`${redirect_uri}?*`)

  async function postEndSession() {
    await page.setContent(`<form method="post" action="${server.url}/connect/endsession">
      <input name="client_id" value="web"><input name="post_logout_redirect_uri" value="${origin}/bye">
      <button>Leave</button></form>`)
    await page.getByRole('button', { name: 'Leave' }).click()
    await page.getByRole('button', { name: 'Sign out' }).click()
  }
  const sessionState = new URL(page.url()).searchParams.get('session_state')
  return { server, origin, served, page, requests, sessionState, postEndSession }
}

test.each(['/front-channel', '/hangs'])(
  "another site's POST is confirmed, frames %s and then returns",
  async (frontChannel) => {
    const { origin, page, requests, postEndSession } = await start({ frontChannel })
    await postEndSession()
    await page.waitForURL(`${origin}/bye`)
    expect(requests.filter((path) => path !== '/favicon.ico')).toEqual(['/callback', frontChannel, '/bye'])
  },
)

test('without scripts the frames still load, and a link returns', async () => {
  const { origin, page, requests, postEndSession } = await start({ javaScriptEnabled: false })
  await postEndSession()
  await expect.poll(() => requests, { timeout: 20_000 }).toContain('/front-channel')
  await page.getByRole('link', { name: 'Return to the app' }).click()
  await page.waitForURL(`${origin}/bye`)
})

test.each([
  ['light', 1000],
  ['dark', 360],
])('the sign-out pages are accessible and fit, in %s at %i px', async (colorScheme, width) => {
  const { server, page } = await start({ colorScheme, viewport: { width, height: 560 } })
  async function check(name) {
    await page.getByRole('heading', { name }).waitFor()
    await expectSoundPage(page)
  }
  await page.goto(`${server.url}/account/logout`)
  await check('Sign out?')
  await page.getByRole('button', { name: 'Sign out' }).press('Enter')
  await check('You are signed out')
})

/** Frames the check-session page in `page`, and gives its answer to `message`. */
const checkSession = (server, page, message) =>
  page.evaluate(`new Promise((resolve) => {
    const frame = Object.assign(document.createElement('iframe'), { src: '${server.url}/connect/checksession' })
    frame.onload = () => frame.contentWindow.postMessage(${JSON.stringify(message)}, '${server.url}')
    onmessage = ({ data }) => resolve(data)
    document.body.append(frame)
  })`)

test('the check-session frame tells unchanged, changed and malformed apart', async () => {
  const { server, page, sessionState } = await start({ host: '127.0.0.1' })
  const ask = (message) => checkSession(server, page, message)
  expect(await ask(`web ${sessionState}`)).toBe('unchanged')
  expect(await ask(`other ${sessionState}`)).toBe('changed')
  for (const message of ['', 'web', 'web no-salt', { web: sessionState }])
    expect(await ask(message)).toBe('error')

  const tab = await page.context().newPage()
  await tab.goto(`${server.url}/account/logout`)
  await tab.getByRole('button', { name: 'Sign out' }).click()
  await tab.getByRole('heading', { name: 'You are signed out' }).waitFor()
  expect(await ask(`web ${sessionState}`)).toBe('changed')
})

test("the check-session frame tells nothing to an origin that is no client's", async () => {
  const { server, served, page, sessionState } = await start()
  await page.goto(served)
  expect(await checkSession(server, page, `web ${sessionState}`)).toBe('error')
  expect(await (await fetch(`${server.url}/connect/checksession`)).text()).not.toContain('localhost')
})

test.each([
  ['the referrer', 'strict-origin', 0],
  ['asking the server', 'no-referrer', 1],
])("the check-session frame learns of a stored client's origin by %s", async (_, policy, requests) => {
  const { server, served, page, sessionState } = await start()
  await define(server, 'clients', app('stored', { redirectUris: [`${served}/callback`] }))
  await page.goto(served)
  await page.setContent(`<meta name="referrer" content="${policy}">`)
  const asked = []
  page.on('request', (request) => request.url().includes('origin_digest') && asked.push(request))
  expect(await checkSession(server, page, `stored ${sessionState}`)).toBe('changed')
  expect(asked).toHaveLength(requests)
})
