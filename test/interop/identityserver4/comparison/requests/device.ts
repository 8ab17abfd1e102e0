import { basic } from '../../../../support/oauth.js'
import { succeeded } from '../caller.js'
import { deviceGrant } from '../configuration.js'

const path = '/connect/deviceauthorization'
const usualScope = 'openid profile products.read offline_access'

const asking =
  (scope, clientId = 'device', secret = undefined) =>
  (server) =>
    server.post(path, { scope }, basic(clientId, secret))

const start = async (server, scope = usualScope) => succeeded(await asking(scope)(server))
const poll = (server, { device_code }, clientId = 'device') =>
  server.token(clientId, { grant_type: deviceGrant, device_code })

/** Signs in at the link that the device shows, and stops at the question. */
async function visit(server, link) {
  const browser = await server.signedIn()
  return { browser, question: await browser.open(link) }
}

async function decided(server, decision, scope) {
  const started = await start(server, scope)
  const { browser, question } = await visit(server, started.verification_uri_complete)
  await browser.submit(question, decision)
  return started
}

const pollingAfter = (decision, scope) => async (server) =>
  poll(server, await decided(server, decision, scope))
const allow = { decision: 'allow' }

async function polledOnce(server, starting) {
  const started = await starting
  await poll(server, started)
  return started
}

export const devices = {
  'a request': asking(usualScope),
  'a request without a scope': asking(undefined),
  'a request of a public client': (server) =>
    server.post(path, { client_id: 'device-public', scope: 'openid' }),
  'a request with an unknown scope': asking('openid unknown'),
  'a request with a scope that the client lacks': asking('openid reports'),
  'a request with an identity scope, without openid': asking('profile'),
  'a request with a wrong secret': asking(usualScope, 'device', 'wrong'),
  'a request of an unknown client': asking(usualScope, 'nobody'),
  'a request of a client without the grant': asking('products.read', 'service'),
  'a request by GET': (server) => server.send('GET', path, { headers: basic('device') }),
  'a request in JSON': (server) =>
    server.send('POST', path, {
      headers: { ...basic('device'), 'content-type': 'application/json' },
      body: '{}',
    }),
  'the link, before signing in': async (server) =>
    server.browser().open((await start(server)).verification_uri_complete),
  'the link': async (server) =>
    (await visit(server, (await start(server)).verification_uri_complete)).question,
  'the link without a code': async (server) =>
    (await visit(server, (await start(server)).verification_uri)).question,
  'the link with a wrong code': async (server) =>
    (await visit(server, '/device?userCode=000000000')).question,
  'a poll before the decision': async (server) => poll(server, await start(server)),
  'a poll too soon after another': async (server) => poll(server, await polledOnce(server, start(server))),
  'a poll after the interval': async (server) =>
    poll(server, await server.earlier(10, () => polledOnce(server, start(server)))),
  'a poll after the lifetime': async (server) => poll(server, await server.earlier(400, () => start(server))),
  'a poll after the user allows': pollingAfter(allow),
  'a poll after the user allows, without openid': pollingAfter(allow, 'products.read'),
  'a poll after the user allows some scopes': pollingAfter({ ...allow, scope: ['openid', 'profile'] }),
  'a poll after the user denies': pollingAfter({ decision: 'deny' }),
  'a poll after the tokens were fetched': async (server) =>
    poll(server, await server.earlier(10, () => polledOnce(server, decided(server, allow)))),
  'a poll without a code': (server) => poll(server, {}),
  'a poll with an unknown code': (server) => poll(server, { device_code: 'unknown' }),
  'a poll with the user code': async (server) =>
    poll(server, { device_code: (await start(server)).user_code }),
  "a poll with another client's code": async (server) => poll(server, await start(server), 'device-public'),
  'a poll by a client without the grant': async (server) => poll(server, await start(server), 'service'),
  'a refresh': async (server) => server.refresh('device', succeeded(await pollingAfter(allow)(server))),
}
