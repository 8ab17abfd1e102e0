import { Refusal } from '../core/failure.js'
import { derive } from '../core/secrets.js'
import { failed, json, NO_STORE } from '../http/replies.js'
import { LOGOUT_TOKEN_SECONDS, type LogoutNotice } from '../provider/signed-tokens.js'
import type { Parts } from './parts.js'
import { formOf, queryOf, type Route } from './route.js'

/** Back-Channel Logout §2.5 to §2.8. */
export const backChannelLogout: Route = async (request, parts) => {
  try {
    const token = (await formOf(request)).get('logout_token')
    if (!token) throw new Refusal('logout_token is missing')
    await obey(await parts.signed.logoutToken(token), parts)
    return { status: 200, headers: NO_STORE }
  } catch (error) {
    if (!(error instanceof Refusal)) throw error
    parts.settings.report('sign-out', `logout token refused: ${error.message}`)
    return json(
      { error: 'invalid_request', error_description: 'logout_token is missing or invalid' },
      [],
      400,
    )
  }
}

async function obey({ id, sid, subject }: LogoutNotice, { settings, sessions }: Parts): Promise<void> {
  const { store, realm, clockTolerance } = settings
  // A notice that comes again must not end the sessions that have begun since.
  const obeyed = `${realm}:notice:${derive(realm, id)}`
  if (await store.get(obeyed)) return
  if (sid) await sessions.anchors.drop('sid', sid)
  else if (subject) await sessions.anchors.drop('user', subject)
  await store.set(obeyed, '1', {
    expected: undefined,
    ttlMs: (LOGOUT_TOKEN_SECONDS + 2 * clockTolerance) * 1000,
  })
}

/** Front-Channel Logout §2. It goes by `sid` alone: a frame gets no cookie, and any site can make one. */
export const frontChannelLogout: Route = async (request, { provider, sessions }) => {
  const query = queryOf(request)
  const sid = query.get('sid')
  if (!sid || query.get('iss') !== (await provider.issuer())) {
    return failed(400, 'This route needs "sid", and the provider\'s "iss".')
  }
  await sessions.anchors.drop('sid', sid)
  return { status: 200, headers: [['content-type', 'text/html; charset=utf-8'], ...NO_STORE], body: '' }
}
