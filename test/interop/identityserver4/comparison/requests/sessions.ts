import { decodeJwt } from 'jose'
import { newPage } from '../../../../support/browser.js'
import { authorizeRequest } from '../../../../support/oauth.js'
import { password } from '../../../../support/server.js'
import { formOf } from '../../../../support/user-agent.js'
import { elements, succeeded } from '../caller.js'
import { signedOutUri } from '../configuration.js'
import { tampered } from '../credentials.js'
import { fieldFacts } from '../facts.js'

const path = '/connect/endsession'

/** The frames that a page loads from apps, through any frame of the server's own. */
async function framesOf(server, browser, page) {
  const sources = elements(page.text, 'iframe').map(({ src }) => src)
  const nested = sources.map(async (source) =>
    source.startsWith(server.url) ? framesOf(server, browser, await browser.load(source)) : source,
  )
  return (await Promise.all(nested)).flat()
}

/** Whether the user was asked, which frames load, and where the browser goes on to, by a redirect or by a link. */
async function answerOf(server, { browser, tokens }, page) {
  if (page.forms.length > 0) return { outcome: 'asks the user', facts: {}, page }
  const target = page.location ?? elements(page.text, 'a').find(({ id }) => id === 'return')?.href
  const frames = (await framesOf(server, browser, page)).map((url) =>
    url.replace(encodeURIComponent(server.url), '{issuer}').replace(decodeJwt(tokens.id_token).sid, '{sid}'),
  )
  const facts = {
    ...(target && { 'return URL': target, 'return by': page.location ? 'redirect' : 'page' }),
    ...Object.fromEntries(frames.sort().map((url, at) => [`frame ${at + 1}`, url])),
  }
  return { outcome: target ? 'returns to the app' : 'stays', facts }
}

async function session(server, client_id = 'web') {
  const browser = server.browser()
  return {
    browser,
    tokens: await server.codeTokens({ client_id, scope: 'openid products.read offline_access' }, browser),
  }
}

async function end(server, current, changes = {}, method = 'GET') {
  const params = formOf({
    id_token_hint: current.tokens.id_token,
    post_logout_redirect_uri: signedOutUri,
    state: 'the state',
    ...changes,
  })
  const { load } = current.browser
  return answerOf(
    server,
    current,
    await (method === 'GET' ? load(`${path}?${params}`) : load(path, { method, body: params })),
  )
}

const ending = (changes, clientId, method) => async (server) =>
  end(server, await session(server, clientId), changes, method)

const confirming = (changes) => async (server) => {
  const current = await session(server)
  const { page } = await end(server, current, changes)
  return answerOf(server, current, await page.submit())
}

const afterEnding = (use) => async (server) => {
  const current = await session(server)
  await end(server, current)
  return use(server, current)
}

const withoutCookie = (changes) => async (server) =>
  end(server, { ...(await session(server)), browser: server.browser() }, changes)

const noticeTo = (clientId) => async (server) => {
  const current = await session(server, clientId)
  const arriving = server.app.nextNotice()
  await end(server, current)
  const { type, fields } = await arriving
  const isOfSession = decodeJwt(fields.logout_token).sid === decodeJwt(current.tokens.id_token).sid
  return {
    outcome: 'notified',
    facts: {
      'notice type': type,
      'notice names the session': isOfSession ? 'yes' : 'no',
      ...(await fieldFacts(server, fields)),
    },
  }
}

const noHint = { id_token_hint: undefined }
const nothing = { ...noHint, post_logout_redirect_uri: undefined, state: undefined }

export const signingOut = {
  'a hint and a URI': ending({}),
  'a POST': ending({}, 'web', 'POST'),
  'no state': ending({ state: undefined }),
  'a state with special characters': ending({ state: 'a+b &=é/?#' }),
  'a URI with a query': ending({ post_logout_redirect_uri: `${signedOutUri}?tenant=a` }),
  'a hint without a URI': ending({ post_logout_redirect_uri: undefined }),
  'a hint without a URI, for a client that has only one': ending(
    { post_logout_redirect_uri: undefined },
    'front-plain',
  ),
  'an unregistered URI': ending({ post_logout_redirect_uri: 'https://other.example/' }),
  'a URI in another case': ending({ post_logout_redirect_uri: signedOutUri.replace('signed', 'Signed') }),
  'a hint and its client_id': ending({ client_id: 'web' }),
  'a hint and another client_id': ending({ client_id: 'spa' }),
  'an expired hint': async (server) => end(server, await server.earlier(1000, () => session(server))),
  'no parameters': ending(nothing),
  'no parameters, once confirmed': confirming(nothing),
  'a URI without a hint': ending(noHint),
  'a URI without a hint, once confirmed': confirming(noHint),
  'a URI with client_id and no hint, once confirmed': confirming({ ...noHint, client_id: 'web' }),
  'a hint that is no token': ending({ id_token_hint: 'x' }),
  'a hint that is no token, once confirmed': confirming({ id_token_hint: 'x' }),
  'a hint that was tampered with': async (server) => {
    const current = await session(server)
    return end(server, current, { id_token_hint: tampered(current.tokens.id_token, { aud: 'spa' }) })
  },
  'an access token as the hint': async (server) => {
    const current = await session(server)
    return end(server, current, { id_token_hint: current.tokens.access_token })
  },
  "another user's hint": async (server) =>
    end(server, { ...(await session(server)), browser: await server.signedIn('bo') }),
  "a hint from the user's other session": async (server) =>
    end(server, { ...(await session(server)), browser: await server.signedIn() }),
  'a hint without a cookie': withoutCookie({}),
  'no parameters and no cookie': withoutCookie(nothing),
  'a second time': afterEnding(end),
  PUT: async (server) => ({ ...(await server.send('PUT', path)), facts: {} }),
  'a front-channel client': ending({}, 'front'),
  'a front-channel client that needs no session id': ending({}, 'front-plain'),
  'two front-channel clients': async (server) => {
    const current = await session(server)
    for (const client_id of ['front', 'front-plain'])
      succeeded(await current.browser.authorize({ client_id }))
    return end(server, current)
  },
  'a back-channel client': noticeTo('back'),
  'a back-channel client that needs no session id': noticeTo('back-plain'),
  'prompt=none afterwards': afterEnding((_, { browser }) => browser.authorize({ prompt: 'none' })),
  'the access token afterwards': afterEnding((server, { tokens }) => server.userinfo(tokens.access_token)),
  'the refresh token afterwards': afterEnding((server, { tokens }) => server.refresh('web', tokens)),
  'a code afterwards': async (server) => {
    const current = await session(server)
    const authorized = await current.browser.authorize({})
    await end(server, current)
    return server.redeem(authorized)
  },
  "prompt=none in the session's browser, after a hint without a cookie": async (server) => {
    const current = await session(server)
    await end(server, { ...current, browser: server.browser() })
    return current.browser.authorize({ prompt: 'none' })
  },
}

/** In Chromium, signs in and then asks the server's frame what a single-page app would. */
const checking =
  (messageFor, meanwhile = async () => {}) =>
  async (server) => {
    const page = await newPage()
    const callback = `${server.app.url}/callback`
    await page.goto(authorizeRequest(server, { client_id: 'monitor', redirect_uri: callback }).url)
    await page.locator('[name=username]').fill('ada')
    await page.locator('[name=password]').fill(password)
    await page.keyboard.press('Enter')
    await page.waitForURL(`${callback}?*`)
    const message = messageFor(new URL(page.url()).searchParams.get('session_state'))
    await meanwhile(server, page)
    await page.goto(callback)
    const outcome = await page.evaluate(
      ([issuer, text]) =>
        new Promise((resolve) => {
          addEventListener('message', ({ data }) => resolve(data))
          const frame = Object.assign(document.createElement('iframe'), {
            src: `${issuer}/connect/checksession`,
          })
          frame.onload = () => frame.contentWindow.postMessage(text, issuer)
          document.body.append(frame)
        }),
      [server.url, message],
    )
    return { outcome, facts: {} }
  }

const usualMessage = (state) => `monitor ${state}`

export const checkSession = {
  'the page': (server) => server.send('GET', '/connect/checksession'),
  POST: async (server) => ({ ...(await server.post('/connect/checksession', {})), facts: {} }),
  'the same session': checking(usualMessage),
  'after signing out': checking(usualMessage, async (server, page) => {
    await page.goto(server.url + path)
    await Promise.all([page.waitForEvent('load'), page.locator('form button').click()])
  }),
  "another client's id": checking((state) => `web ${state}`),
  'a message without a salt': checking((state) => `monitor ${state.split('.')[0]}`),
}
