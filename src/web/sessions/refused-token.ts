import type { Settings } from '../config/settings.js'
import type { LiveSession } from './session.js'
import type { Sessions } from './sessions.js'

/** An API that refuses every token must not cause a refresh for every call. */
const PAUSE_MS = 10_000

/**
 * Notes that an API has answered 401 to the session's access token. The session's next use then refreshes the token,
 * or asks userinfo if it cannot, and the session ends if the provider refuses too.
 */
export async function noteRefusedToken(
  { id, tokens }: LiveSession,
  { settings, sessions }: { readonly settings: Settings; readonly sessions: Sessions },
): Promise<void> {
  const now = settings.clock()
  await sessions
    .update(
      id,
      { isTokenRefused: true, tokenRefusedAt: now, claimsReadAt: 0 },
      (current) =>
        current.tokens.accessToken === tokens.accessToken && now >= (current.tokenRefusedAt ?? 0) + PAUSE_MS,
    )
    .catch((error) => settings.report('session', error))
}
