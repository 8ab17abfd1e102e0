import type { Settings } from '../config/settings.js'
import { cookiesFor } from '../http/cookies.js'
import { createLoginStates } from '../http/login-state.js'
import { createParkedUrls } from '../http/parked-urls.js'
import { createFeed } from '../provider/feed.js'
import { createProvider } from '../provider/provider.js'
import { createSignedTokens } from '../provider/signed-tokens.js'
import { createLandings } from '../sessions/landings.js'
import { createOnce } from '../sessions/once.js'
import { createRenewals } from '../sessions/resume.js'
import { createSessions } from '../sessions/sessions.js'
import { createTickets } from '../sessions/tickets.js'

export type LoginContext = ReturnType<typeof createLoginContext>

/** Builds the services that the routes and the scheme of one login share. */
export function createLoginContext(settings: Settings, closing: AbortSignal) {
  const cookies = cookiesFor(settings)
  const signed = createSignedTokens(settings, closing)
  const provider = createProvider(settings, signed, closing)
  const sessions = createSessions(settings, createFeed(settings, signed.keys, closing))
  return {
    settings,
    cookies,
    signed,
    provider,
    sessions,
    loginStates: createLoginStates(settings, cookies),
    parkedUrls: createParkedUrls(settings, cookies),
    landings: createLandings(settings),
    once: createOnce(settings),
    tickets: createTickets(settings),
    ...createRenewals({ settings, sessions, provider, closing }),
  }
}
