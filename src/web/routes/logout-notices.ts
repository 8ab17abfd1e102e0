import { Refusal } from '../core/failure.js'
import { derive } from '../core/secrets.js'
import { failed, json, NO_STORE } from '../http/replies.js'
import { LOGOUT_TOKEN_SECONDS, type LogoutNotice } from '../provider/signed-tokens.js'
import type { LoginContext } from './parts.js'
import { formOf, queryOf, type Route } from './route.js'

/** Receives a logout token from the provider (Back-Channel Logout §2.5 to §2.8). */
export const backChannelLogout: Route = async (request, context) => {
  try {
    const token = (await formOf(request)).get('logout_token')
    if (!token) throw new Refusal('logout_token is missing')
    await applyLogout(await context.signed.logoutToken(token), context)
    return { status: 200, headers: NO_STORE }
  } catch (error) {
    if (!(error instanceof Refusal)) throw error
    context.settings.report('sign-out', `logout token refused: ${error.message}`)
    return json(
      { error: 'invalid_request', error_description: 'logout_token is missing or invalid' },
      [],
      400,
    )
  }
}

async function applyLogout(
  { id, sid, subject }: LogoutNotice,
  { settings, sessions }: LoginContext,
): Promise<void> {
  const { store, realm, clockTolerance } = settings
  // A repeated logout token must not end sessions that began after it first arrived.
  const replayKey = `${realm}:notice:${derive(realm, id)}`
  if (await store.get(replayKey)) return
  if (sid) await sessions.anchors.drop('sid', sid)
  else if (subject) await sessions.anchors.drop('user', subject)
  await store.set(replayKey, '1', {
    expected: undefined,
    ttlMs: (LOGOUT_TOKEN_SECONDS + 2 * clockTolerance) * 1000,
  })
}

/**
 * Ends the session that `sid` names (Front-Channel Logout §2). The cookie is not used, because a frame does
 * not receive it, and because any site could otherwise sign the user out.
 */
export const frontChannelLogout: Route = async (request, { provider, sessions }) => {
  const query = queryOf(request)
  const sid = query.get('sid')
  if (!sid || query.get('iss') !== (await provider.issuer())) {
    return failed(400, 'This route needs "sid", and the provider\'s "iss".')
  }
  await sessions.anchors.drop('sid', sid)
  return { status: 200, headers: [['content-type', 'text/html; charset=utf-8'], ...NO_STORE], body: '' }
}
