import { text } from 'node:stream/consumers'
import { serveOnLoopback } from '../../../support/loopback-server.js'
import { signIn, userTokens } from '../../../support/oauth.js'
import { web } from '../../../support/server.js'
import { formOf, userAgent } from '../../../support/user-agent.js'

export const farewell = 'https://app.example/signed-out'

/** A client like `web`, under another id. */
export const app = (clientId, changes = {}) => ({
  ...web,
  clientId,
  clientSecrets: [`${clientId}-secret`],
  postLogoutRedirectUris: [farewell],
  ...changes,
})

/** One browser, signed in to each of the clients. The tokens are those of the first. */
export async function signedIn(server, [client_id, ...others] = ['web'], username = 'ada') {
  const browser = userAgent(server)
  const tokens = await userTokens(server, username, { client_id }, browser)
  for (const other of others) await signIn(server, username, { client_id: other }, browser)
  return { browser, tokens, id_token_hint: tokens.id_token }
}

export const endSession = (browser, fields = {}, method = 'GET', headers = {}) =>
  method === 'GET'
    ? browser.open(`/connect/endsession?${formOf(fields)}`, { headers })
    : browser.open('/connect/endsession', { method, headers, body: formOf(fields) })

/** A back-channel logout endpoint. `answer` gets the number of the notice, and gives a status when it likes. */
export async function noticeBoard(answer = (_count) => 200) {
  const notices = []
  const origin = await serveOnLoopback(async (request, response) => {
    const { method, url, headers } = request
    notices.push({ method, url, headers, ...Object.fromEntries(new URLSearchParams(await text(request))) })
    response.writeHead(await answer(notices.length), { location: '/elsewhere' }).end()
  })
  return { notices, backChannelLogoutUri: `${origin}/logout?app=1` }
}
