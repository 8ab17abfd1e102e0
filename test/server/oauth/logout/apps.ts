import { text } from 'node:stream/consumers'
import { decodeJwt } from 'jose'
import { serveOnLoopback } from '../../../support/loopback-server.js'
import { signIn, userTokens } from '../../../support/oauth.js'
import { web } from '../../../support/server.js'
import { formOf, userAgent } from '../../../support/user-agent.js'
import { query } from '../../store/raw-database.js'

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

/** The sessions that a board was told of. */
export const sidsAt = ({ notices }) => notices.map(({ logout_token }) => decodeJwt(logout_token).sid)

/** Copies a user's one session, and its grants, as if a script had signed in that often. */
export async function multiplySessions(server, count) {
  const numbers = `(with recursive n(i) as (select 1 union all select i + 1 from n where i < ${count}) select i from n) n`
  await query(
    server.config.database,
    `insert into sessions (id, secret_hash, user_id, authentication, client_ids, device, created_at, expires_at, kept_until)
     select id || i, secret_hash || i, user_id, authentication, client_ids, device, created_at, expires_at, kept_until
     from sessions, ${numbers}`,
  )
  const [{ id: sid }] = await query(server.config.database, 'select min(id) as id from sessions')
  await query(
    server.config.database,
    `insert into grants (id, client_id, user_id, terms, revoked, created_at, expires_at)
     select id || i, client_id, user_id, replace(replace(terms, id, id || i), '${sid}', '${sid}' || i), 0, created_at, expires_at
     from grants, ${numbers}`,
  )
}
